"""Small surveys for the tests of several folders. The catalogues use none of the code under test."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize

from twodf_sh import Likelihood, eisenstein_hu_shape
from twodf_sh.cosmology.background import Background
from twodf_sh.model.grids import choose_grids
from twodf_sh.modes.choice import kind_of
from twodf_sh.modes.single.transform import SingleTransform
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.selection import fit_selection
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SkyBox, ra_dec
from twodf_sh.survey.skymap import SkyMap, pixel_centres

BACKGROUND = Background()
SETTINGS = Settings(z_range=(0.0, 0.08), local_group=False, marginalise=())
LIMIT = 16.5
BOX = SkyBox((340, 40), (-45, -10))
Z = np.linspace(1e-4, 0.13, 1300)
_LOG_L = np.linspace(np.log(1e-3), np.log(100), 8000)
_SCHECHTER = 1.61e-2 * np.exp(-0.21 * _LOG_L - np.exp(_LOG_L))
_BRIGHTER = -cumulative_trapezoid(_SCHECHTER[::-1], _LOG_L[::-1], initial=0)[::-1]


def whole_sky(nside):
    return SkyMap(nside, np.arange(12 * nside**2), np.ones(12 * nside**2))


def patchy_mask(box=BOX, nside=32):
    """Completeness between 0.3 and 1."""
    mask = whole_sky(nside).within(box)
    x, y, z = mask.directions().T
    return replace(mask, values=0.65 + 0.35 * np.sin(9 * y + x) * np.cos(7 * z))


def star_magnitude(z):
    return -19.66 + 25 + 5 * np.log10((1 + z) * BACKGROUND.distance(z)) + (z + 6 * z**2) / (1 + 20 * z**3)


def number_density(z, limit=LIMIT):
    return np.interp(0.4 * np.log(10) * (star_magnitude(z) - limit), _LOG_L, _BRIGHTER)


def counts(z, limit=LIMIT):
    """dN/dz per steradian of Schechter galaxies."""
    return number_density(z, limit) * BACKGROUND.distance(z) ** 2 * BACKGROUND.distance_slope(z)


def draw(seed, mask, size, z_range=SETTINGS.z_range, dn_dz=None, limit=LIMIT):
    """Unclustered galaxies that follow the mask, with Schechter magnitudes."""
    rng = np.random.default_rng(seed)
    pixels = rng.choice(mask.pixels, size, p=mask.values / mask.values.sum())
    directions = pixel_centres(mask.nside * 2**10, pixels * 4**10 + rng.integers(4**10, size=size))
    grid = np.linspace(max(z_range[0], 1e-4), z_range[1], 2000)
    below = cumulative_trapezoid(dn_dz(grid) if dn_dz else counts(grid, limit), grid, initial=0)
    z = np.interp(rng.random(size) * below[-1], below, grid)
    log_l = np.interp(-rng.random(size) * number_density(z, limit), -_BRIGHTER, _LOG_L)
    return Catalogue(*ra_dec(directions), z, magnitude=star_magnitude(z) - 2.5 * log_l / np.log(10))


def selection(size=20_000, mask=None, **changes):
    """The window and profiles of a catalogue whose mask, limit and n(z) are known."""
    settings, mask = replace(SETTINGS, **changes), mask or patchy_mask()
    galaxies = draw(1, mask, size, settings.z_range)
    sample = Sample("toy", galaxies, mask, mag_limit=LIMIT, n_of_z=(Z, counts(Z)))
    window, profiles, _ = fit_selection(sample, settings)
    return SimpleNamespace(settings=settings, mask=mask, galaxies=galaxies, window=window, profiles=profiles)


@cache
def survey(size=20_000, **changes):
    """`selection`, with its modes, their transform and their covariance model."""
    toy = selection(size, **changes)
    geometry, toy.model = kind_of(toy.settings).choose(
        "toy", toy.window, toy.profiles, toy.settings, choose_grids(toy.settings)
    )
    toy.basis = geometry.basis
    toy.transform = SingleTransform(toy.basis, toy.window, toy.profiles, toy.settings)
    return toy


def clustered_sample(seed=3):
    """A linear mock with b_sigma8 = 0.9 and beta = 0.47, and the power of its L* galaxies."""
    from twodf_sh.mocks import MockMaker, MockRegion, Recipe

    mask = patchy_mask()
    region = MockRegion("toy", mask, Z, 4 * counts(Z), mag_limit=LIMIT)
    maker = MockMaker([region], Recipe(z_range=SETTINGS.z_range, sigma_pair=350), seed=seed)
    return Sample("toy", maker.make(0).regions["toy"].catalogue, mask, mag_limit=LIMIT), maker.power


def maximum(log_likelihood):
    """The best (b_sigma8, beta), and their errors from the curvature there."""
    best = minimize(
        lambda p: -log_likelihood(*p),
        [0.85, 0.5],
        method="L-BFGS-B",
        bounds=[(0.1, 3), (-1, 3)],
        options={"eps": 1e-6, "ftol": 1e-12},
    ).x
    steps = 0.01 * np.eye(2)
    curvature = [
        [
            sum(s * t * log_likelihood(*(best + s * u + t * v)) for s in (1, -1) for t in (1, -1))
            for u in steps
        ]
        for v in steps
    ]
    return best, np.sqrt(np.diag(np.linalg.inv(-np.array(curvature) / 0.02**2)))


def best_fit(dataset):
    likelihood, shape = Likelihood(dataset, method="exact"), eisenstein_hu_shape(nonlinear="none")
    return maximum(lambda b_sigma8, beta: likelihood.log_likelihood(shape, b_sigma8, beta))
