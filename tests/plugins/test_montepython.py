"""The plug-in with real CLASS. MontePython is not on PyPI, so a stand-in follows its conventions."""

import importlib.util
import sys
from types import SimpleNamespace

import pytest
from cobaya.model import get_model

from twodf_sh import InputError

classy = pytest.importorskip("classy")

COSMOLOGY = {"h": 0.68, "omega_b": 0.0224, "omega_cdm": 0.12, "n_s": 0.965, "A_s": 2.1e-9}
NEUTRINOS = {"N_ncdm": 1, "m_ncdm": 0.3, "N_ur": 2.0308}


class Base:
    def __init__(self, path, data, command_line):
        exec(path.read_text() + data.overrides, {"twodf": self})

    def need_cosmo_arguments(self, data, arguments):
        data.cosmo_arguments.update(arguments)


@pytest.fixture
def plug_in(repository, monkeypatch):
    monkeypatch.setitem(sys.modules, "montepython.likelihood_class", SimpleNamespace(Likelihood=Base))
    folder = repository / "likelihoods" / "twodf"
    spec = importlib.util.spec_from_file_location("twodf", folder / "__init__.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return lambda data: module.twodf(folder / "twodf.data", data, None)


def data_of(overrides, nuisance, cosmology):
    parameters = {
        name: {"current": 10 * value, "scale": 0.1, "role": "nuisance"} for name, value in nuisance.items()
    }
    parameters["beta_b_sigma8"] = {"role": "derived_lkl"}
    return SimpleNamespace(overrides=overrides, mcmc_parameters=parameters, cosmo_arguments=dict(cosmology))


@pytest.mark.parametrize(
    ("growth", "nuisance", "neutrinos"),
    [
        ("free", {"b_sigma8": 0.72, "beta": 0.5}, {}),
        ("theory", {"b_sigma8": 0.76, "sigma_pair": 500}, NEUTRINOS),
    ],
)
def test_it_gives_cobayas_likelihood(plug_in, growth, nuisance, neutrinos):
    overrides = "twodf.growth = 'theory'; twodf.use_nuisance = ['b_sigma8']" if growth == "theory" else ""
    data, cosmo = data_of(overrides, nuisance, COSMOLOGY | neutrinos), classy.Class()
    likelihood = plug_in(data)
    cosmo.set(data.cosmo_arguments)
    cosmo.compute()
    info = {
        "theory": {"classy": {"path": "global", "extra_args": neutrinos}},
        "likelihood": {"twodf_sh.TwoDF": {"growth": growth}},
        "params": COSMOLOGY | nuisance,
    }
    values, derived = get_model(info).loglikes({}, as_dict=True)
    assert likelihood.loglkl(cosmo, data) == pytest.approx(values["twodf_sh.TwoDF"], abs=0.05)
    assert data.derived_lkl == pytest.approx({"beta_b_sigma8": derived["beta_b_sigma8"]}, rel=2e-3)
    assert sorted(likelihood.nuisance) == sorted(nuisance)


def test_beta_cannot_be_sampled_with_growth_from_theory(plug_in):
    with pytest.raises(InputError, match="use_nuisance"):
        plug_in(data_of("twodf.growth = 'theory'", {"b_sigma8": 0.7, "beta": 0.5}, COSMOLOGY))
