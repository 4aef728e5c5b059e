from dataclasses import replace

import pytest

from twodf_sh import Likelihood, eisenstein_hu_shape, load_dataset
from twodf_sh.fitting.fit import Fitter
from twodf_sh.likelihood.analyses import ANALYSES
from twodf_sh.likelihood.local_amplitudes.prior import count_ratios
from twodf_sh.validation.experiments import EXPERIMENTS
from twodf_sh.validation.lookalike import lookalike_recipe
from twodf_sh.validation.mock_fit import MockFit


@pytest.mark.parametrize("analysis", ["paper", pytest.param("full", marks=pytest.mark.slow)])
def test_the_shared_surfaces_give_the_fit_of_the_likelihood_itself(analysis):
    """`validate` is handed the real 2dFGRS's NGP as if it were a mock."""
    dataset = load_dataset()
    dataset = replace(dataset, regions={"ngp": dataset.regions["ngp"]})
    likelihood, region = Likelihood(dataset, analysis=analysis), dataset.regions["ngp"]
    expected = Fitter(likelihood).posterior().moments()
    truth = {
        name: each["mean"] for name, each in expected.items() if name in ("b_sigma8", "beta", "bias_slope")
    }
    recipe = lookalike_recipe(dataset, sigma_pair=350, **truth)
    shape = eisenstein_hu_shape(redshift=likelihood.nonlinear_redshift)

    def power(k):
        return recipe.b_sigma8**2 * shape(k)

    fit = MockFit(ANALYSES[analysis], EXPERIMENTS["baseline"], recipe, power, dataset, dataset)
    data = region.amplitudes[:, None], count_ratios(region.summary)[:, None]
    found = fit.surface(region.geometry, likelihood.model("ngp"), *data).posterior().moments()
    for name, moments in expected.items():
        assert found[name] == pytest.approx(moments, abs=0.05 * moments["std"])
