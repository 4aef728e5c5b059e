"""Mocks that are linear by construction.

The box holds one Gaussian field, a potential phi, as the coefficients of a cubic spline. Its derivatives
give delta* = -laplacian(phi) and the displacement psi = grad(phi) anywhere. To first order the galaxies of
apparent magnitude m have, in redshift space, the mean density p(m, r) times

    1 + r_b(L) delta* - beta (1/p) d/dr [p g(r) psi_r] + 2 delta_c f_nl [b(L, z) - p] Phi,

where Phi is the primordial potential, which a second spline holds.
"""

import copy
from collections.abc import Callable

import numpy as np
from scipy.integrate import quad

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import HUBBLE_DISTANCE
from twodf_sh.cosmology.transfer import eisenstein_hu_transfer
from twodf_sh.jit import jit
from twodf_sh.mocks.fourier import deconvolve, gaussian_modes, to_field
from twodf_sh.mocks.mean_density import Galaxies, Selection
from twodf_sh.mocks.placement import CELL, BoxLimits, Placement
from twodf_sh.mocks.population import Population
from twodf_sh.mocks.recipe import Recipe
from twodf_sh.survey.skymap import pixel_centres

TRIALS_A_GALAXY = 4
_TAPER = (0.6, 0.7)  # h/Mpc, at the usual spacing
_COLLAPSE = 1.686
_FINEST_NSIDE = 2**20


def box_limits(recipe: Recipe) -> BoxLimits:
    return BoxLimits(
        fewest_cells=160, most_cells=560, gap=75 * recipe.spacing, fill=0.15, cell=recipe.spacing
    )


def density_per_potential(recipe: Recipe, k: Floats) -> Floats:
    """delta*/Phi, from Poisson's equation, the transfer function, the growth and the bias."""
    omega_m = recipe.omegamh / recipe.h
    growth = 2.5 * omega_m * quad(lambda a: (omega_m / a + (1 - omega_m) * a**2) ** -1.5, 0, 1)[0]
    transfer = eisenstein_hu_transfer(k, recipe.omegamh, recipe.fb, recipe.h)
    return recipe.bias * growth * transfer * (k * HUBBLE_DISTANCE) ** 2 / (1.5 * omega_m)


def tapered_power(recipe: Recipe, k: Floats) -> Floats:
    """The linear spectrum, brought smoothly to zero below the mesh's Nyquist wavenumber."""
    phase = np.clip((np.asarray(k) * (recipe.spacing / CELL) - _TAPER[0]) / (_TAPER[1] - _TAPER[0]), 0, 1)
    return recipe.linear_power(k) * (1 + np.cos(np.pi * phase)) / 2


class LinearBox:
    """A Gaussian universe."""

    def __init__(self, recipe: Recipe, cells: int, rng: np.random.Generator) -> None:
        self._recipe = recipe

        def spline(divisor: Callable[[Floats], Floats], rng: np.random.Generator) -> Floats:
            modes = gaussian_modes(
                lambda k: tapered_power(recipe, k) / divisor(k) ** 2, cells, cells * recipe.spacing, rng
            )
            deconvolve(modes, 4)
            return to_field(modes)

        # Both are made of the same random numbers. The second is the field whose Laplacian is -Phi.
        self._primordial = None
        if recipe.f_nl:
            self._primordial = spline(lambda k: k**2 * density_per_potential(recipe, k), copy.deepcopy(rng))
        self._spline = spline(np.square, rng)

    def populate(
        self,
        selection: Selection,
        population: Population,
        placement: Placement,
        layer: int,
        rng: np.random.Generator,
    ) -> Galaxies:
        """Unclustered trial points, each with the redshift-space density at its place."""
        footprint = selection.footprint
        trials = TRIALS_A_GALAXY * self._recipe.oversampling
        counts = rng.poisson(trials * selection.total(layer) * footprint.pixel_area * footprint.values)
        pixel = rng.permutation(np.repeat(np.arange(len(counts)), counts))
        children = (_FINEST_NSIDE // footprint.nside) ** 2
        child = footprint.pixels[pixel].astype(np.int64) * children + rng.integers(children, size=len(pixel))
        direction = pixel_centres(_FINEST_NSIDE, child)
        # In order of distance, the tables and the mesh are read from the processor's cache.
        r = selection.distances(layer, np.sort(rng.random(len(pixel))))
        luminosity, magnitude = selection.photometry(layer, r, rng)

        recipe, z = self._recipe, selection.at(selection.z, r)
        place = placement.observer, placement.rotation, direction, r, recipe.spacing
        delta, psi, stretch = radial_fields(self._spline, *place)
        bias = population.relative_bias(luminosity, z)
        density = 1 + bias * delta
        if self._primordial is not None:
            response = (
                recipe.bias * bias / selection.at(recipe.background.growth(selection.z), r) - recipe.f_nl_p
            )
            density += 2 * _COLLAPSE * recipe.f_nl * response * radial_fields(self._primordial, *place)[0]
        evolution = selection.at(selection.evolution, r)
        infall = -evolution * (stretch + psi * selection.flux_slope(r, luminosity))
        return Galaxies(pixel, direction, r, magnitude, infall / trials, density / trials)


@jit
def _spline_weights(t: float, weights: Floats) -> None:
    """The four cubic B-splines at t in [0, 1), and their first and second derivatives."""
    s = 1 - t
    weights[0, 0], weights[0, 3] = s * s * s / 6, t * t * t / 6
    weights[0, 1], weights[0, 2] = 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2)
    weights[1, 0], weights[1, 3] = -s * s / 2, t * t / 2
    weights[1, 1], weights[1, 2] = t * (1.5 * t - 2), s * (2 - 1.5 * s)
    weights[2, 0], weights[2, 1], weights[2, 2], weights[2, 3] = s, 3 * t - 2, 3 * s - 2, t


@jit
def radial_fields(
    spline: Floats, observer: Floats, rotation: Floats, direction: Floats, r: Floats, cell: float = CELL
) -> Floats:
    """delta* = -laplacian(phi), psi_r = dphi/dr and dpsi_r/dr at each point."""
    cells = len(spline)
    fields = np.empty((3, len(r)))
    sight, index = np.empty(3), np.empty((3, 4), np.uint64)
    w = np.empty((3, 3, 4))
    for point in range(len(r)):
        for axis in range(3):
            sight[axis] = 0.0
            for other in range(3):
                sight[axis] += rotation[axis, other] * direction[point, other]
            place = (observer[axis] + r[point] * sight[axis]) / cell
            corner = np.floor(place)
            _spline_weights(place - corner, w[axis])
            first = (int(corner) - 1) % cells
            for node in range(4):
                index[axis, node] = first + node - (cells if first + node >= cells else 0)
        nx, ny, nz = sight[0], sight[1], sight[2]
        laplacian = slope = curvature = 0.0
        for i in range(4):
            f = fy = fz = fyy = fyz = fzz = 0.0
            for j in range(4):
                g = gz = gzz = 0.0
                for k in range(4):
                    value = spline[index[0, i], index[1, j], index[2, k]]
                    g, gz, gzz = g + value * w[2, 0, k], gz + value * w[2, 1, k], gzz + value * w[2, 2, k]
                f, fz, fzz = f + g * w[1, 0, j], fz + gz * w[1, 0, j], fzz + gzz * w[1, 0, j]
                fy, fyz, fyy = fy + g * w[1, 1, j], fyz + gz * w[1, 1, j], fyy + g * w[1, 2, j]
            across = ny * fy + nz * fz
            laplacian += w[0, 2, i] * f + w[0, 0, i] * (fyy + fzz)
            slope += w[0, 1, i] * nx * f + w[0, 0, i] * across
            curvature += nx * (w[0, 2, i] * nx * f + 2 * w[0, 1, i] * across)
            curvature += w[0, 0, i] * (ny * ny * fyy + 2 * ny * nz * fyz + nz * nz * fzz)
        fields[0, point] = -laplacian / cell**2
        fields[1, point] = slope / cell
        fields[2, point] = curvature / cell**2
    return fields
