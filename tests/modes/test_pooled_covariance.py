from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from tests import toy_survey as toy
from twodf_sh.cosmology.background import Background
from twodf_sh.errors import PowerSpectrumError
from twodf_sh.model.bessel import bessel_table
from twodf_sh.model.galaxies import GalaxyModel, fiducial_model, fiducial_power
from twodf_sh.model.grids import choose_grids
from twodf_sh.modes.choice import kind_of
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.modes.pooled.degrees_of_freedom import GaussianSky, score_scatter
from twodf_sh.modes.pooled.gaussian import PooledGaussian
from twodf_sh.modes.pooled.warp import warped_distance
from twodf_sh.modes.single.angular import HarmonicSums
from twodf_sh.modes.single.basis import SingleBasis
from twodf_sh.modes.single.coupling import angular_coupling
from twodf_sh.modes.single.covariance import SingleCovariance
from twodf_sh.ranks import ALONE
from twodf_sh.survey.settings import Accuracy
from twodf_sh.survey.sky import SkyBox

WIDE = SkyBox((0, 150), (-60, 20))


def holed_mask():
    mask = toy.whole_sky(128).within(WIDE)
    return mask.select(np.random.default_rng(0).random(len(mask.pixels)) < 0.5)


MASKS = {"patchy": lambda: toy.patchy_mask(WIDE), "holed": holed_mask, "whole": lambda: toy.whole_sky(8)}


@cache
def pooled(mask="patchy", size=20_000, **changes):
    survey = toy.selection(
        size, MASKS[mask](), modes="pooled", k_range=(0.02, 0.09), accuracy=Accuracy(l_max=0.55), **changes
    )
    survey.grids = choose_grids(survey.settings)
    survey.geometry, survey.model = kind_of(survey.settings).choose(
        "toy", survey.window, survey.profiles, survey.settings, survey.grids
    )
    survey.basis, survey.fiducial = survey.geometry.basis, fiducial_model(fiducial_power(survey.grids))
    return survey


def dense_twin(survey, bins):
    """The first bins' modes one by one, under the dense covariance, which shares no angular code."""
    top = survey.basis.ell_ranges[bins - 1, 1]
    ells, ms = np.transpose([(ell, m) for ell in range(top) for m in range(-ell, ell + 1)])
    mask = survey.window.weighted(1).at_nside(survey.grids.nside)
    means = mask.values @ HarmonicSums(np.eye(len(ells)), ells, ms)(mask.directions())
    coefficients = np.eye(len(ells))[:, 1:]
    coefficients[0] = -means[1:] / means[0]
    basis = SingleBasis(
        HarmonicSums(coefficients, ells, ms), survey.basis.counts[:bins], survey.basis.radial[:bins]
    )
    coupling = angular_coupling(basis.angular, survey.window, survey.grids)
    return SingleCovariance(basis, survey.profiles, coupling, survey.grids, "exponential")


@pytest.mark.parametrize("changes", [{}, {"completeness_weights": True, "marginalise": ("completeness",)}])
def test_each_bin_is_the_mean_of_the_dense_covariance(changes):
    survey = pooled(**changes)
    twin = dense_twin(survey, 3)
    whole = twin.covariance(survey.fiducial)
    blocks = survey.basis.unpack(survey.model.covariance(survey.fiducial))
    for group, block in zip(twin.basis.groups, blocks, strict=False):
        mean = np.einsum("aiaj->ij", whole[group.modes, group.modes].reshape(*group.shape, *group.shape))
        assert block == pytest.approx(mean / group.shape[0], abs=3e-3 * block.max())


def test_the_whole_sky_has_every_degree_of_freedom():
    basis = pooled("whole").basis
    assert basis.dof == pytest.approx(basis.counts, rel=0.03)


@pytest.mark.parametrize(("mask", "size"), [("patchy", 300), ("patchy", 200_000), ("holed", 20_000)])
def test_errors_are_right_from_shot_noise_to_signal(mask, size):
    """The variance of the amplitude's and beta's scores, by exact traces over all modes."""
    survey = pooled(mask, size)
    basis, model, fiducial = survey.basis, survey.model, survey.fiducial
    twin = dense_twin(survey, len(basis.radial))
    whole, gaussian = twin.covariance(fiducial), model.gaussian(fiducial)
    mass, cross, velocity = model.components(fiducial.power(model.k), fiducial.sigma_pair)
    changes = np.array([mass + cross / 2 + velocity / 4, cross + velocity])
    probes = np.array([gaussian.weigh(change) for change in changes])
    products = []
    for probe in probes:
        parts = zip(twin.basis.groups, basis.unpack(probe), strict=True)
        rows = [each @ whole[group.modes].reshape(*group.shape, -1) / group.shape[0] for group, each in parts]
        products.append(np.concatenate([each.reshape(-1, len(whole)) for each in rows]))
    variance = np.array([[np.vdot(a, b.T) for a in products] for b in products]) / 2
    errors = np.linalg.inv(probes @ changes.T / 2)
    assert np.sqrt(variance[0, 0] / (probes[0] @ changes[0] / 2)) == pytest.approx(1.025, abs=0.03)
    assert np.sqrt((errors @ variance @ errors)[1, 1] / errors[1, 1]) == pytest.approx(0.975, abs=0.03)


def test_poisson_catalogues_have_the_shot_noise_and_its_scatter():
    survey = pooled(completeness_weights=True, marginalise=("completeness",))
    transform, noise = (
        kind_of(survey.settings).transform(survey.geometry, survey.settings),
        survey.model.shot_noise(),
    )
    matrices = np.array([transform(toy.draw(seed, survey.mask, 20_000)) for seed in range(20)])
    gaussian = PooledGaussian(survey.basis, noise)
    assert np.mean(matrices @ gaussian.inverse()) / survey.basis.n_modes == pytest.approx(1, abs=0.06)
    residuals = np.concatenate([gaussian.whitened(each) for each in matrices])
    assert (residuals.mean(), residuals.std()) == pytest.approx((0, 1), abs=0.1)


def test_gaussian_draws_have_the_variance_that_their_traces_give():
    survey = pooled()
    sky = GaussianSky(survey.model, survey.window, survey.fiducial, ALONE)
    probe = PooledGaussian(survey.basis, sky.covariance).weigh(sky.covariance)
    draws = [survey.basis.pack(a @ a.T / a.shape[1] for a in sky.draw(seed)) for seed in range(100)]
    scores = (draws - sky.covariance) @ probe / 2
    expected = np.sqrt(score_scatter(sky, survey.basis, sky.covariance[None], range(10)).variance.sum())
    assert abs(scores.mean()) < 0.3 * expected
    assert scores.std() == pytest.approx(expected, rel=0.2)


def test_the_likelihood_is_that_of_so_many_gaussian_vectors():
    survey, rng = pooled(), np.random.default_rng(1)
    basis, covariance = (
        replace(survey.basis, dof=1.0 * survey.basis.counts),
        survey.model.covariance(survey.fiducial),
    )
    laws = [multivariate_normal(cov=block, seed=rng) for block in basis.unpack(covariance)]
    vectors = [law.rvs(count).reshape(count, -1) for law, count in zip(laws, basis.counts, strict=True)]
    value = PooledGaussian(basis, covariance).log_likelihood(basis.pack(a.T @ a / len(a) for a in vectors))
    assert value == pytest.approx(sum(law.logpdf(a).sum() for law, a in zip(laws, vectors, strict=True)))
    with pytest.raises(PowerSpectrumError, match="not positive definite"):
        PooledGaussian(basis, -covariance)


def test_contract_is_the_adjoint_of_assemble():
    model, fiducial = pooled().model, pooled().fiducial
    matrix, term = model.gaussian(fiducial).inverse(), model.radial_term(replace(fiducial, beta=2.0))
    assert np.vdot(model.contract(matrix), term) == pytest.approx(matrix @ model.assemble(term))


@pytest.mark.parametrize("anisotropy", [-0.15, 0.1])
def test_the_warp_matches_waves_at_the_true_distances(anisotropy):
    """Without Fingers of God, f moves by the velocity over rho', and the flow crosses the far end."""
    survey = pooled()
    profiles, grids, step = survey.profiles, survey.grids, 1e-2
    model = PooledCovariance(survey.basis, profiles, survey.model.coupling, grids, "none", pivot=150.0)
    galaxies = replace(survey.fiducial, anisotropy=anisotropy)
    r, dr = profiles.quadrature(2.0)
    r, dr = r[r > 1], dr[r > 1]

    def waves(at):
        return bessel_table(grids.ells, grids.k, warped_distance(at, 150.0, anisotropy))

    def function(at):
        return profiles.at(profiles.weight, at) * survey.basis.radial[2](at)[:, 1]

    def slope(of, at):
        return (of(at + step) - of(at - step)) / (2 * step)

    ends = np.append(r, profiles.r_max)
    stretch = slope(lambda at: warped_distance(at, 150.0, anisotropy), ends)
    flow = np.append(dr * slope(function, r), -function(ends[-1:])) / stretch**2
    velocity = slope(waves, ends) @ (flow * profiles.at(profiles.mean * profiles.infall, ends)) / grids.k**2
    response = waves(r) @ (dr * function(r) * profiles.at(profiles.biased, r)) + galaxies.beta * velocity
    expected = model.coupling[:-1, 2] @ response**2 @ (model.measure * galaxies.power(grids.k))
    found, unwarped = (
        survey.basis.unpack(model.assemble(model.radial_term(each)))[2][1, 1]
        for each in (galaxies, survey.fiducial)
    )
    assert found == pytest.approx(expected, rel=1e-3)
    assert found != pytest.approx(unwarped, rel=0.02)


@pytest.mark.parametrize(("true", "tolerance"), [(Background(0.2), 6e-4), (Background(0.3, -0.8), 2e-3)])
def test_one_number_describes_other_cosmologies(true, tolerance):
    assumed, pivot, z = Background(), 0.28, np.linspace(0.1, 0.4)
    across = true.distance(pivot) / assumed.distance(pivot)
    along = assumed.expansion_rate(pivot) / true.expansion_rate(pivot)
    warped = warped_distance(assumed.distance(z), assumed.distance(pivot), along / across - 1)
    assert np.cbrt(across**2 * along) * warped == pytest.approx(true.distance(z), rel=tolerance)


def test_a_warp_beyond_the_grid_is_refused():
    survey = pooled()
    model = PooledCovariance(
        survey.basis, survey.profiles, survey.model.coupling, survey.grids, "none", pivot=150.0
    )
    with pytest.raises(PowerSpectrumError, match="nearer `cosmology`"):
        model.covariance(GalaxyModel(survey.fiducial.shape, 1.0, 0.5, anisotropy=0.3))
