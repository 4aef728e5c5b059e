"""A finished particle-mesh box, measured, sorted for quick look-up, and kept on disk."""

import hashlib
import logging
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.cosmology.halofit import halofit
from twodf_sh.errors import OutputError
from twodf_sh.files import atomic_path
from twodf_sh.mocks.fourier import gaussian_modes, harmonics, to_field
from twodf_sh.mocks.measure import Ruler, pair_dispersion
from twodf_sh.mocks.particle_mesh import evolve
from twodf_sh.mocks.placement import CELL, BoxLimits
from twodf_sh.mocks.recipe import Recipe
from twodf_sh.mocks.streams import Stream
from twodf_sh.survey.luminosity import B_J

BLOCK_CELLS = 4
_LIMITS = BoxLimits(fewest_cells=64, most_cells=256, gap=150.0, fill=0.5)
WAVENUMBERS = np.array([0.05, 0.1, 0.15, 0.2, 0.3, 0.5])
# In b_J whatever the recipe's band: they test the weighting of peaks, and a box serves every band.
LUMINOSITIES = np.array([0.1, 2.0, 4.0])
_PEAK_RADIUS = 4.0  # Mpc/h
_TABLE_K = np.geomspace(1e-4, 100.0, 1200)
_FORMAT = 1  # raise it with any change to what `simulate` makes
_LOG = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Particles in order of cubes of `BLOCK_CELLS` a side; block b holds rows starts[b] to starts[b + 1].

    A row of `particles` is the position within the block, the velocity dx/dD (both Mpc/h) and the linear
    density at the starting place, smoothed, whose rms is `peak_rms`. The amplitudes are those of density and
    velocity on large scales relative to linear theory, and `dispersion` is pairwise, in Mpc/h.
    `halofit_ratio` is by `WAVENUMBERS`; `bias` is by `LUMINOSITIES`, then k = 0 and `WAVENUMBERS`.
    """

    particles: Floats
    starts: Ints
    peak_rms: float
    density_amplitude: float
    velocity_amplitude: float
    dispersion: float
    halofit_ratio: Floats
    bias: Floats


def box_limits(recipe: Recipe) -> BoxLimits:
    """Deep boxes have as many particles as others, twice as far apart."""
    return replace(_LIMITS, cell=2 * CELL) if recipe.redshift else _LIMITS


def halofit_power(recipe: Recipe, k: Floats) -> Floats:
    """The mass's halofit spectrum at the box's redshift, times the square of the bias of L* galaxies."""
    linear = recipe.of_mass().linear_power(_TABLE_K)
    gain = halofit(_TABLE_K, linear, float(recipe.background.matter_fraction(recipe.redshift))) / linear
    return recipe.linear_power(k) * np.interp(k, _TABLE_K, gain)


def peak_weight(excess_bias: Floats | float, peak: Floats, peak_rms: float, variance: float = 1.0) -> Floats:
    """N(delta; a sigma^2, w sigma^2)/N(delta; 0, sigma^2), which for w = 1 is exp(a delta - a^2 sigma^2/2).

    Its mean is 1. It gives particles the Lagrangian biases b1 = a and b2 = a^2 + (w - 1)/sigma^2.
    """
    exponent = excess_bias * (peak - excess_bias * peak_rms**2 / 2)
    if variance == 1:
        return np.exp(exponent)
    return np.exp((exponent + (variance - 1) * (peak / peak_rms) ** 2 / 2) / variance) / variance**0.5


def find_snapshot(recipe: Recipe, cells: int, seed: int, number: int, cache: Path | None) -> Snapshot:
    """Box `number` of an ensemble, from the folder `cache` if it is there and whole."""
    recipe = recipe.of_mass()
    if cache is None:
        return simulate(recipe, cells, Stream.FIELD.generator(seed, number))
    physics = (recipe.omegamh, recipe.fb, recipe.h, recipe.ns, recipe.b_sigma8, recipe.background.omega_m)
    depth = [recipe.redshift] if recipe.redshift else []
    key = hashlib.sha256(np.array([_FORMAT, cells, *physics, *depth], float).tobytes()).hexdigest()[:16]
    path = Path(cache) / f"box-{key}-{seed}-{number}.npz"
    if path.exists():
        try:
            return _read(path)
        except Exception as error:  # damage shows as almost any error of the zip or array readers
            _LOG.warning("%s is damaged (%s), so the box is simulated again.", path, error)
    snapshot = simulate(recipe, cells, Stream.FIELD.generator(seed, number))
    try:
        with atomic_path(path, overwrite=True) as partial, partial.open("wb") as out:
            np.savez(out, **vars(snapshot))
    except OutputError as error:
        _LOG.warning("The box is not cached. %s", error)
    return snapshot


def _read(path: Path) -> Snapshot:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        if member := stored.zip.testzip():
            raise ValueError(f"wrong checksum for {member}")
        return Snapshot(**{field.name: stored[field.name][()] for field in fields(Snapshot)})


def simulate(recipe: Recipe, cells: int, rng: np.random.Generator) -> Snapshot:
    side = cells * box_limits(recipe).cell
    _LOG.info("Simulating %d^3 particles in a box of %.0f Mpc/h.", cells, side)
    modes = gaussian_modes(recipe.linear_power, cells, side, rng)
    position, velocity = evolve(modes, side)
    x, y, z = (
        np.exp(-2 * (np.pi * _PEAK_RADIUS / side * n) ** 2, dtype=np.float32) for n in harmonics(cells)
    )
    peak = to_field(modes * (x * y * z)).ravel()
    peak_rms = float(peak.std(dtype=float))

    ruler = Ruler(modes, side)
    gain = (_TABLE_K, halofit_power(recipe, _TABLE_K) / recipe.linear_power(_TABLE_K))
    amplitudes, ratios = [], []
    for excess in (0.0, *(B_J.relative_bias(LUMINOSITIES) - 1).tolist()):
        density = ruler.density(position, peak_weight(excess, peak, peak_rms))
        amplitudes.append(ruler.amplitude(density))
        ratios.append(ruler.power_ratio(density, gain, WAVENUMBERS))
    bias = np.column_stack([amplitudes, np.sqrt(ratios)])
    flow = ruler.amplitude(ruler.convergence(velocity)), pair_dispersion(position, velocity, side, cells)
    particles, starts = _sort_into_blocks(position, velocity, peak, cells // BLOCK_CELLS, side)
    return Snapshot(particles, starts, peak_rms, amplitudes[0], *flow, ratios[0], bias[1:] / bias[0])


def _sort_into_blocks(
    position: Floats, velocity: Floats, peak: Floats, blocks: int, side: float
) -> tuple[Floats, Ints]:
    size = side / blocks  # within which half precision is good to 0.01 Mpc/h
    particles, block = np.empty((len(peak), 7), np.float16), np.zeros(len(peak), np.int32)
    for axis in range(3):
        index = np.floor(position[:, axis] / size)
        particles[:, axis] = position[:, axis] - size * index
        block = block * blocks + index.astype(np.int32) % blocks
    particles[:, 3:6], particles[:, 6] = velocity, peak
    starts = np.concatenate([[0], np.cumsum(np.bincount(block, minlength=blocks**3))])
    return particles.take(np.argsort(block, kind="stable"), axis=0), starts
