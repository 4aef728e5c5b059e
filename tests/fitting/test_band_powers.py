from dataclasses import replace

import numpy as np
import pytest

from twodf_sh import Likelihood, eisenstein_hu_shape
from twodf_sh.fitting.band_powers import band_powers
from twodf_sh.fitting.goodness import describe_whitened, whitened_modes
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.validation.fourier_comparison import as_fourier_bands, read_cole2005

REFERENCE = GalaxyModel(eisenstein_hu_shape(), 0.9, 0.5, 350)


def with_amplitudes(likelihood, amplitudes):
    """The same likelihood, and its costly model, for other data."""
    region = replace(likelihood.dataset.regions["south"], amplitudes=amplitudes)
    likelihood.dataset = replace(likelihood.dataset, regions={"south": region})
    return likelihood


def test_band_powers_recover_another_spectrum_with_the_stated_scatter(small):
    likelihood = Likelihood(small, ["south"], "exact")
    model, k = likelihood.model("south"), likelihood.k
    factor = np.linalg.cholesky(model.covariance(GalaxyModel.of_power(1.2 * REFERENCE.power(k), 0.3)))
    draws = (factor @ np.random.default_rng(1).normal(size=(len(factor), 40))).T
    results = [band_powers(with_amplitudes(likelihood, draw), REFERENCE) for draw in draws]
    truth = 1.2 * np.array(
        [{"galaxy": 1, "cross": 0.3, "velocity": 0.09}[name] for name in results[0].spectrum]
    )
    whitened = np.linalg.solve(
        np.linalg.cholesky(results[0].factor_covariance), ([r.factors for r in results] - truth).T
    )
    assert whitened.std() == pytest.approx(1, abs=0.15)
    assert (whitened.mean(axis=1) ** 2).mean() * len(draws) < 2.2


def test_whitened_modes_are_unit_gaussians_only_for_the_right_model(small):
    likelihood = Likelihood(small, ["south"], "exact")
    covariance = likelihood.model("south").covariance(REFERENCE)
    data = np.random.default_rng(2).multivariate_normal(np.zeros(len(covariance)), covariance)
    right = describe_whitened(whitened_modes(with_amplitudes(likelihood, data), "south", REFERENCE))
    wrong = describe_whitened(whitened_modes(likelihood, "south", replace(REFERENCE, b_sigma8=0.4)))
    assert right["chi2"] == pytest.approx(data @ np.linalg.solve(covariance, data))
    assert right["ks_probability"] > 0.01 > wrong["ks_probability"]


@pytest.mark.parametrize("compressed", [False, True])
def test_k_windows_are_each_wavenumbers_share_of_the_variance(small, compressed):
    model = Likelihood(small, method="exact").model("north")
    if compressed:
        mixing = np.random.default_rng(3).normal(size=(5, model.basis.n_products))
        model = model.altered(basis=replace(model.basis, compression=mixing))
    power, low = small.fiducial_power, model.k < 0.1
    below, total = (
        np.diag(np.tensordot([1, 0.5, 0.25], model.components(p, 350), 1)) for p in (power * low, power)
    )
    np.testing.assert_allclose(
        model.k_windows(GalaxyModel.of_power(power, 0.5)) @ low * model.grids.k_step,
        below / total,
        atol=1e-9,
    )


def test_a_kaiser_model_gives_the_kaiser_monopole_in_cole_windows(small, shared_data):
    fourier, bands = read_cole2005(shared_data / "cole2005"), band_powers(Likelihood(small), REFERENCE)
    kaiser = replace(
        bands, factors=np.array([{"galaxy": 1, "cross": 0.5, "velocity": 0.25}[s] for s in bands.spectrum])
    )
    expected = (
        (1 + 1 / 3 + 1 / 20)
        * fourier.windows
        @ np.interp(fourier.window_k, bands.k, bands.model_power, right=0)
    )
    np.testing.assert_allclose(as_fourier_bands(kaiser, fourier, 1.0, "none", 0)[0], expected, rtol=1e-4)
