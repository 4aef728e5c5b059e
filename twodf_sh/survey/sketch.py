"""A first look at a catalogue, with no survey file and no modes: its sky, n(z) and resolution in k."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import pdist

from twodf_sh.arrays import Floats
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.redshift_distribution import N_BINS, bin_nodes, fit_paper_form
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.skymap import SkyMap, pixel_centres, pixel_of

_IN_A_PIXEL = 5
_FINEST_NSIDE, _POINT_NSIDE = 512, 2**16
_POINTS = 4000
_SEPARATION_BINS = 4000


@dataclass(frozen=True, eq=False)
class Sketch:
    """`density` is per square degree. `model` is the paper's form of n(z), fitted to `histogram`.

    `points` (Mpc/h) are unclustered, and fill the footprint with the FKP-weighted n(z).
    """

    density: SkyMap
    z_range: tuple[float, float]
    histogram: Floats
    model: Floats
    points: Floats


def sketch_catalogue(galaxies: Catalogue, n_galaxies: int) -> Sketch:
    """`galaxies` may be a fair subsample of the catalogue's `n_galaxies`. The settings are the defaults."""
    weights = np.ones(len(galaxies)) if galaxies.weight is None else galaxies.weight
    weights = weights * n_galaxies / len(galaxies)
    directions, z_range = galaxies.directions(), _filled_range(galaxies.z)
    density = _surface_density(directions, weights)
    histogram = np.histogram(galaxies.z, N_BINS, z_range, weights=weights)[0]
    z = bin_nodes(z_range)
    counts = fit_paper_form(histogram.clip(min=0), z_range, np.ones_like(z))(z) + 1e-300
    counts *= histogram.sum() / counts.sum()

    edges = Settings().cosmology.distance(np.linspace(*z_range, z.size + 1))
    number_density = counts.ravel() / (density.area * np.diff(edges**3) / 3)
    below = np.cumsum(np.append(0, counts.ravel() / (1 + number_density * Settings.fkp_power)))
    rng = np.random.default_rng(0)
    r = np.interp(rng.random(_POINTS) * below[-1], below, edges)
    # The cap keeps clusters out of the window, and partly filled pixels at its edge still count for less.
    chance = density.values.clip(0, np.quantile(np.abs(density.values), 0.3)) + 1e-300
    children = (_POINT_NSIDE // density.nside) ** 2
    pixels = children * rng.choice(density.pixels, _POINTS, p=chance / chance.sum())
    points = r[:, None] * pixel_centres(_POINT_NSIDE, pixels + rng.integers(children, size=_POINTS))
    return Sketch(density, z_range, histogram, counts.sum(axis=1), points)


def plane_wave_windows(points: Floats, centres: Floats, k: Floats) -> Floats:
    """The window at `k` of plane waves of each wavenumber in `centres`, in the volume that the points fill.

    It is k^2 times the sum over pairs of j0(centre s) j0(k s), normalised to an integral of 1; in Mpc/h.
    """
    pairs, edges = np.histogram(pdist(points), _SEPARATION_BINS)
    s = (edges[1:] + edges[:-1]) / (2 * np.pi)  # as np.sinc(x) is j0(pi x)
    windows = k**2 * ((pairs * np.sinc(np.outer(centres, s))) @ np.sinc(np.outer(s, k)))
    return windows / np.trapezoid(windows, k)[:, None]


def _filled_range(z: Floats) -> tuple[float, float]:
    """The range of redshift, without a thin tail. It starts at 0 unless the catalogue is cut well above."""
    low, high = np.quantile(z, [0.001, 0.995])
    high = z.max() if z.max() < 1.05 * high else high
    return (float(low) if 0.25 * high < low < high else 0.0), float(high)


def _surface_density(directions: Floats, weights: Floats) -> SkyMap:
    """On the finest pixels that hold several galaxies each."""
    pixels, index = np.unique(pixel_of(_FINEST_NSIDE, directions), return_inverse=True)
    counts = SkyMap(_FINEST_NSIDE, pixels, np.bincount(index, weights))
    density = replace(counts, values=counts.values / (counts.pixel_area * np.degrees(1) ** 2))
    while density.nside > 8 and len(directions) < _IN_A_PIXEL * len(density.pixels):
        density = density.at_nside(density.nside // 2)
    return density
