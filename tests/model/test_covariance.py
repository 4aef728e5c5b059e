from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy.signal import fftconvolve
from scipy.special import spherical_jn

from tests import toy_survey
from twodf_sh import eisenstein_hu_shape
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.grids import choose_grids
from twodf_sh.model.terms import LINEAR_PAIRS, linear_factors
from twodf_sh.modes.radial import bessel_functions
from twodf_sh.modes.single.angular import HarmonicSums
from twodf_sh.modes.single.basis import SingleBasis
from twodf_sh.modes.single.coupling import angular_coupling
from twodf_sh.modes.single.covariance import SingleCovariance
from twodf_sh.survey.window import make_window


def smeared_functions(toy, sigma_pair):
    """r, and the radial functions convolved in real space with the exponential kernel."""
    profiles = toy.profiles
    step = (profiles.r_max - profiles.r_min) / 1500
    r = profiles.r_min + step * (np.arange(-300, 1800) + 0.5)
    inside = (r > profiles.r_min) & (r < profiles.r_max)
    values = inside[:, None] * toy.basis.radial_values(profiles, np.abs(r))
    kernel = np.exp(-2 * np.abs(step * np.arange(-300, 301)) / (sigma_pair / 100))
    return r, fftconvolve(values, kernel[:, None] / kernel.sum(), "same", axes=0)


def plane_wave_components(toy, k, sigma_pair):
    """Average over directions the response to delta = exp(i k.x), which moves galaxies by i k delta/k^2."""
    r, smeared = smeared_functions(toy, sigma_pair)
    profiles, step, degree = toy.profiles, r[1] - r[0], int(k * r[-1]) + 12
    mu = chebyshev.chebpts1(degree + 1)
    waves = step * np.exp(1j * k * np.outer(mu, r))
    mass = waves * profiles.at(profiles.biased, r) @ smeared
    flow = 1j * mu[:, None] / k * waves * profiles.at(profiles.mean * profiles.infall, r)
    series = [
        chebyshev.chebfit(mu, table, degree) for table in (mass, flow @ np.gradient(smeared, step, axis=0))
    ]

    mask = toy.window.weighted(1).at_nside(128)
    sky = mask.directions()
    angular = (mask.values * mask.pixel_area)[:, None] * toy.basis.angular(sky)
    cosines, weights = np.polynomial.legendre.leggauss(20)
    responses, azimuths = [], 2 * np.pi * np.arange(30) / 30
    for cosine, weight in zip(cosines[10:], weights[10:], strict=True):  # -k gives the complex conjugate
        for phi in azimuths:
            direction = [*np.sqrt(1 - cosine**2) * np.array([np.cos(phi), np.sin(phi)]), cosine]
            moments = angular.T @ chebyshev.chebvander(sky @ direction, degree) * np.sqrt(weight / 30)
            responses.append([toy.basis.select(moments @ coefficients) for coefficients in series])
    mass, flow = np.transpose(responses, (1, 2, 0))
    cross = mass @ flow.conj().T
    return np.real([mass @ mass.conj().T, cross + cross.conj().T, flow @ flow.conj().T])


@pytest.mark.parametrize(
    ("k", "changes"),
    [
        (0.04, {}),
        (0.12, {}),
        (0.1, {"z_range": (0.03, 0.08), "luminosity_bias": "magnitudes", "completeness_weights": True}),
        (0.1, {"modes": "paper", "marginalise": ("completeness",)}),
    ],
)
def test_each_component_matches_plane_waves(k, changes):
    toy = toy_survey.survey(**changes)
    shell = np.argmin(np.abs(toy.model.k - k))
    k, power = toy.model.k[shell], np.eye(len(toy.model.k))[shell]
    direct = plane_wave_components(toy, k, 500) * k**2 * toy.model.grids.k_step / (2 * np.pi**2)
    error = np.linalg.norm(toy.model.components(power, 500) - direct, axis=(1, 2))
    assert (error < 0.005 * np.linalg.norm(direct, axis=(1, 2))).all()


@pytest.mark.parametrize("changes", [{}, {"luminosity_bias": "magnitudes", "completeness_weights": True}])
def test_shot_noise_and_mean_field_match_poisson_catalogues(changes):
    toy, runs = toy_survey.survey(2000, k_range=(0.02, 0.1), **changes), 250
    sizes = np.random.default_rng(0).poisson(2000, runs)
    amplitudes = [toy.transform(toy_survey.draw(100 + i, toy.mask, size)) for i, size in enumerate(sizes)]
    white = np.linalg.solve(np.linalg.cholesky(toy.model.shot_noise()), np.transpose(amplitudes))
    count = len(white)
    # The profiles are normalised to one catalogue, which is itself uncertain by about 2.5%.
    assert white.var() == pytest.approx(1, abs=0.05)
    white /= white.std()
    assert runs * np.mean(white.mean(axis=1) ** 2) < 1 + 4 * np.sqrt(2 / count)
    assert runs * np.mean((np.cov(white) - np.eye(count)) ** 2) == pytest.approx(1, abs=0.15)


@pytest.fixture(scope="module")
def full_sky():
    """Unit density and weights, with one harmonic each of l = 0, 3 and 12."""
    profiles = toy_survey.selection().profiles
    volume, one = profiles.r**2, np.ones_like(profiles.r)
    profiles = replace(profiles, mean=volume, biased=volume, noise=volume, weight=one, infall=one)
    ells = np.array([0, 3, 12])
    radial = tuple(bessel_functions(ell, profiles.r_max, (0.02, 0.15)) for ell in ells)
    basis = SingleBasis(HarmonicSums(np.eye(3), ells, np.array([0, -2, 5])), np.ones(3, int), radial)
    grids = choose_grids(toy_survey.SETTINGS)
    coupling = angular_coupling(basis.angular, make_window(toy_survey.whole_sky(8), False, False), grids)
    return SingleCovariance(basis, profiles, coupling, grids, "none")


def test_full_sky_gives_lommels_integral(full_sky):
    k, r_max, power = full_sky.k, full_sky.profiles.r_max, eisenstein_hu_shape()(full_sky.k)
    expected = np.zeros(2 * [full_sky.basis.n_modes])
    for group, radial in zip(full_sky.basis.groups, full_sky.basis.radial, strict=True):
        slope = k * spherical_jn(radial.ell, k * r_max, derivative=True)
        phi = r_max**2 * radial(np.array([r_max])).T * slope / (radial.k[:, None] ** 2 - k**2)
        expected[group.modes, group.modes] = 2 / np.pi * full_sky.grids.k_step * (phi * k**2 * power) @ phi.T
    assert np.allclose(full_sky.components(power, 0)[0], expected, atol=5e-4 * expected.max())
    assert np.allclose(full_sky.shot_noise(), np.eye(len(expected)), atol=5e-4)


def test_full_sky_radial_modes_are_boosted_by_one_plus_beta(full_sky):
    """An l = 0 wave is all along the line of sight, so it has Kaiser's factor for mu = 1."""
    radial = full_sky.basis.groups[0].modes
    mass, cross, velocity = full_sky.components(eisenstein_hu_shape()(full_sky.k), 0)[:, radial, radial]
    assert np.allclose([cross / 2, velocity], mass, atol=5e-3 * mass.max())


def test_covariance_is_the_sum_of_its_components_and_contract_is_its_adjoint():
    model = toy_survey.survey().model
    power = eisenstein_hu_shape()(model.k)
    components = model.components(power, 350)
    total = model.shot_noise() + np.tensordot([1, 0.6, 0.36], components, 1)
    assert np.allclose(model.covariance(GalaxyModel.of_power(power, 0.6)), total, atol=1e-5)
    probe = np.random.default_rng(0).normal(size=total.shape)
    probe += probe.T
    traces = model.trace_by_wavenumber(model.contract(probe), 350) @ power
    assert traces == pytest.approx(np.tensordot(components, probe, 2), rel=1e-4)


def test_the_linear_model_is_the_sum_of_its_terms():
    model = toy_survey.survey().model
    model = model.altered(z_from_pivot=model.profiles.r / 3000 - 0.05)
    power = eisenstein_hu_shape()(model.k)
    terms = model.radial_components(power, 420, LINEAR_PAIRS)
    whole = model.radial_term(GalaxyModel.of_power(power, 0.6, sigma_pair=420, bias_slope=7.0))
    assert np.allclose(np.tensordot(linear_factors(0.6, 7.0), terms, 1), whole, atol=1e-9 * whole.max())
