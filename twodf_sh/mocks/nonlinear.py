"""Mocks from a particle-mesh box.

Each particle holds a Poisson number of galaxies. The particles start on a lattice, which has no power of
its own below 1.5 h/Mpc, so the only shot noise is the galaxies', however often a particle is used.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from twodf_sh.arrays import Floats, Ints
from twodf_sh.mocks.mean_density import Galaxies, Selection
from twodf_sh.mocks.placement import Placement
from twodf_sh.mocks.population import Population
from twodf_sh.mocks.recipe import Recipe
from twodf_sh.mocks.snapshot import BLOCK_CELLS, Snapshot, box_limits, peak_weight
from twodf_sh.survey.skymap import SkyMap, pixel_centres, pixel_of

_MOST_EXCESS_BIAS = 1.5  # of b - 1 where L* has b = 1; in b_J it stops rising at 11 L*
_VIRIAL_EXPONENT = 2 / 3  # of velocity variance against mass
_JITTER = 0.25  # Mpc/h rms on each axis, which parts the galaxies of one particle
_ORBIT = 0.5  # Mpc/h rms on each axis, from a satellite to its central galaxy
_COARSE_NSIDE = 64
_COARSE_RADIUS = np.radians(1.0)  # no point of a coarse pixel is further from its centre


class _Hosts(NamedTuple):
    """The particles near a region: `position` from the observer along the box's axes, and their `rows`."""

    position: Floats
    r: Floats
    rows: Floats
    peak: Floats
    ceiling: Floats
    heat: Floats | None


class NonlinearBox:
    """A simulated universe, at one time."""

    def __init__(self, recipe: Recipe, snapshot: Snapshot) -> None:
        self._recipe, self.snapshot = recipe, snapshot
        self._cell = box_limits(recipe).cell
        self._block = BLOCK_CELLS * self._cell
        self._sky_distance = cache(_sky_distance)
        self._latest: dict[tuple[Selection, Population, Placement], _Hosts] = {}

    def populate(
        self,
        selection: Selection,
        population: Population,
        placement: Placement,
        layer: int,
        rng: np.random.Generator,
    ) -> Galaxies:
        """Draw too many galaxies, at the most that any luminosity and direction could need, and thin them."""
        key = selection, population, placement
        if key not in self._latest:
            self._latest = {key: self._hosts(*key)}
        position, r, particles, peak, ceiling, heat = self._latest[key]
        footprint, rms = selection.footprint, self.snapshot.peak_rms
        counts = selection.layer_counts(layer) * population.count_factor(selection.z)
        counts *= 1 - (share := population.recipe.satellites)
        density = selection.at(counts / selection.r**2, r) * ((r >= selection.r[0]) & (r <= selection.r[-1]))
        host = np.repeat(np.arange(len(r)), rng.poisson(density * self._cell**3 * ceiling))

        place = position[host] @ placement.rotation + _JITTER * rng.standard_normal((len(host), 3))
        pixel, inside = _pixels_of(footprint, place)
        host, place, pixel = host[inside], place[inside], pixel[inside]
        distance = np.linalg.norm(place, axis=1)
        luminosity, magnitude = selection.photometry(layer, distance, rng)
        bias = population.bias * population.relative_bias(luminosity, selection.at(selection.z, distance))
        excess = np.clip(bias - 1, *_excess_range(population, selection))
        weight = peak_weight(excess, peak[host], rms, population.peak_variance)
        kept = np.flatnonzero(rng.random(len(host)) * ceiling[host] < weight * footprint.values[pixel])
        place, pixel, own_heat = place[kept], pixel[kept], None if heat is None else heat[host[kept]]
        if share:
            parents = np.repeat(np.arange(len(kept)), rng.poisson(share / (1 - share), len(kept)))
            orbits = place[parents] + _ORBIT * rng.standard_normal((len(parents), 3))
            orbit_pixel, inside = _pixels_of(footprint, orbits)
            own_heat = np.repeat([0, 1 / share], [len(kept), inside.sum()])
            kept = np.append(kept, kept[parents[inside]])
            place, pixel = np.vstack([place, orbits[inside]]), np.append(pixel, orbit_pixel[inside])

        distance = np.linalg.norm(place, axis=1)
        direction = place / distance[:, None]
        velocity = particles[host[kept], 3:6].astype(float) @ placement.rotation
        infall = (
            self._recipe.bias
            * np.sum(velocity * direction, axis=1)
            * selection.at(selection.evolution, distance)
        )
        return Galaxies(pixel, direction, distance, magnitude[kept], infall, None, own_heat)

    def _hosts(self, selection: Selection, population: Population, placement: Placement) -> _Hosts:
        index = self._blocks_near(selection, placement)
        starts = self.snapshot.starts
        blocks = round(np.cbrt(len(starts) - 1))
        block = np.ravel_multi_index(tuple(index.T), (blocks,) * 3, mode="wrap")
        sizes = starts[block + 1] - starts[block]
        rows = np.repeat(starts[block + 1] - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        particles = self.snapshot.particles.take(rows, axis=0)
        position = np.repeat((index * self._block - placement.observer).astype(np.float32), sizes, axis=0)
        position += particles[:, :3]
        peak, rms = particles[:, 6].astype(np.float32), self.snapshot.peak_rms
        best = np.clip(peak / rms**2, *_excess_range(population, selection))
        ceiling = peak_weight(best, peak, rms, population.peak_variance) * selection.footprint.values.max()
        heat = _virial_heat(particles, sizes, self._cell) if population.virial else None
        r = np.sqrt(np.einsum("ij,ij->i", position, position))
        return _Hosts(position, r, particles, peak, ceiling, heat)

    def _blocks_near(self, selection: Selection, placement: Placement) -> Ints:
        """Indices, not wrapped into the box, of the blocks that the region may touch."""
        block, reach = self._block, self._block * np.sqrt(3) / 2 + 4 * _JITTER
        span = int(selection.r[-1] / block) + 1
        index = np.indices((2 * span + 1,) * 3).reshape(3, -1).T + (
            placement.observer // block - span
        ).astype(int)
        centre = ((index + 0.5) * block - placement.observer) @ placement.rotation
        r = np.sqrt(np.einsum("ij,ij->i", centre, centre))
        within = (r < selection.r[-1] + reach) & (r > selection.r[0] - reach)
        index, centre, r = index[within], centre[within], r[within]
        angle = self._sky_distance(selection)[pixel_of(_COARSE_NSIDE, centre)]
        return index[r * np.sin(angle.clip(0, np.pi / 2)) < reach]


def _pixels_of(footprint: SkyMap, place: Floats) -> tuple[Ints, Ints]:
    """Each place's row in the footprint's arrays, and whether it lies in the footprint at all."""
    wanted = pixel_of(footprint.nside, place)
    pixel = np.searchsorted(footprint.pixels, wanted).clip(max=len(footprint.pixels) - 1)
    return pixel, footprint.pixels[pixel] == wanted


def _excess_range(population: Population, selection: Selection) -> tuple[float, float]:
    """The least and the most of b - 1."""
    corners = population.bias * population.relative_bias(np.array([[0.0], [1e4]]), selection.z[[0, -1]])
    most = min(corners.max(), population.bias * (1 + _MOST_EXCESS_BIAS))
    return float(min(corners.min(), most) - 1), float(most - 1)


def _virial_heat(particles: Floats, sizes: Ints, cell: float) -> Floats:
    """n^(2/3), for the n particles in each one's cell, over its mean for pairs in one cell."""
    cube = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    for axis in range(3):
        within = (particles[:, axis].astype(np.float32) / cell).astype(np.int32)
        cube = cube * BLOCK_CELLS + within.clip(0, BLOCK_CELLS - 1)
    count = np.bincount(cube).astype(np.float32)
    heat = count**_VIRIAL_EXPONENT
    return (heat / np.average(heat, weights=count * (count - 1)))[cube]


def _sky_distance(selection: Selection) -> Floats:
    """A lower bound on the angle from each coarse pixel to the footprint, in radians."""
    everywhere = pixel_centres(_COARSE_NSIDE, np.arange(12 * _COARSE_NSIDE**2))
    chord = KDTree(selection.footprint.at_nside(_COARSE_NSIDE).directions()).query(everywhere)[0]
    return 2 * np.arcsin(np.minimum(chord / 2, 1)) - 2 * _COARSE_RADIUS
