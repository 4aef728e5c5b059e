"""The option `local_anisotropy`."""

import logging

import numpy as np
import pytest
from cobaya.model import get_model

import twodf_sh
from twodf_sh import InputError, Likelihood, eisenstein_hu_shape, load_dataset
from twodf_sh.likelihood.local_anisotropy import beta_scatter
from twodf_sh.likelihood.volume import Volume
from twodf_sh.validation.ensemble import Ensemble
from twodf_sh.validation.lookalike import lookalike_recipe

SHAPE = eisenstein_hu_shape()


def scatter_of(name, regions=None):
    dataset = load_dataset(name)
    return beta_scatter(Volume(dataset, dataset.region_names(regions)))


def test_it_moves_beta_at_a_fixed_mean_power():
    plain, local = (Likelihood(analysis="full", local_anisotropy=each) for each in (False, True))
    assert local.log_likelihood(SHAPE, 0.75, 0.6) == plain.log_likelihood(SHAPE, 0.75, 0.6)
    beta, mu = 0.6 - 2 * scatter_of("2dfgrs"), np.linspace(0, 1, 2001)
    ratio = np.trapezoid((1 + 0.6 * mu**2) ** 2, mu) / np.trapezoid((1 + beta * mu**2) ** 2, mu)
    expected = plain.log_likelihood(SHAPE, 0.75 * np.sqrt(ratio), beta)
    assert local.log_likelihood(SHAPE, 0.75, 0.6, local_beta=-2) == pytest.approx(expected, abs=1e-3)
    with pytest.raises(TypeError, match="has no local_beta"):
        plain.log_likelihood(SHAPE, 0.75, 0.6, local_beta=1)


def test_it_takes_no_point_off_the_fast_path():
    local = Likelihood(analysis="full", local_anisotropy=True)
    for b_sigma8, beta, shift in ((0.85, 0.0, -5), (0.55, 1.5, 5)):
        local.log_likelihood(SHAPE, b_sigma8, beta, local_beta=shift)
    assert local.exact_calls == 0


def test_the_variance_goes_as_one_over_the_volume(repository):
    dataset = load_dataset(repository / "tests/data/deep.h5")  # of even density and completeness
    assert Volume(dataset, list(dataset.regions)).even_volume == pytest.approx(dataset.volume, rel=0.05)
    precisions = [scatter_of("2dfgrs", regions) ** -2 for regions in (["ngp"], ["sgp"], None)]
    assert precisions[0] + precisions[1] == pytest.approx(precisions[2], rel=0.02)


def test_a_fit_keeps_its_means_and_adds_that_variance_to_beta(command):
    plain = twodf_sh.fit("6dfgs", analysis="full").moments["beta"]
    local = command("fit", "6dfgs", "--analysis", "full", "--local-anisotropy")[1]["beta"]
    assert local["mean"] == pytest.approx(plain["mean"], abs=0.003)
    assert local["std"] == pytest.approx(np.hypot(plain["std"], scatter_of("6dfgs")), rel=0.01)


def test_cobaya_samples_it_under_the_entrys_suffix():
    options = {"analysis": "full", "local_anisotropy": True}
    info = {"theory": {"twodf_sh.EisensteinHu": None}, "likelihood": {"twodf_sh.SixDF": options}}
    model = get_model(info, debug=logging.WARNING)
    assert model.info()["params"]["local_beta_6dfgs"]["prior"] == {"dist": "norm", "loc": 0, "scale": 1}
    point = dict(
        zip(model.prior.params, model.prior.reference(random_state=np.random.default_rng(0)), strict=True)
    )
    values = [model.loglike(point | {"local_beta_6dfgs": x}, return_derived=False) for x in (-3, 0, 3)]
    assert values[0] + values[2] - 2 * values[1] < -1


@pytest.mark.parametrize(
    ("analysis", "value", "message"), [("paper", True, "Choose full"), ("full", "yes", "true or false")]
)
def test_it_is_refused_where_it_has_no_meaning(analysis, value, message):
    with pytest.raises(InputError, match=message):
        Likelihood(analysis=analysis, local_anisotropy=value)


@pytest.mark.slow
def test_validate_adds_the_same_variance_to_stored_surfaces(repository, tmp_path):
    path = repository / "tests/data/format_2.h5"
    dataset = load_dataset(path)
    plain, local = (
        Ensemble(dataset, lookalike_recipe(dataset), 1, tmp_path, None, "full", each)
        for each in (False, True)
    )
    plain.run(["baseline"], 2)
    before, after = (each.fits("baseline").errors["beta"] for each in (plain, local))
    assert np.sqrt(after**2 - before**2) == pytest.approx(scatter_of(path), rel=0.25)
