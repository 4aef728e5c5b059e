import logging
from dataclasses import replace

import pytest
from cobaya.model import get_model

from twodf_sh import Likelihood
from twodf_sh.dataset.storage import save_dataset
from twodf_sh.model.galaxies import fiducial_model


@pytest.fixture
def examples(tmp_path, monkeypatch, command):
    """An empty folder with the shipped run files, as the working folder."""
    monkeypatch.chdir(tmp_path)
    assert command("examples")[0] == 0


@pytest.fixture
def model_with():
    """Makes a model of the built-in theory from its likelihoods and parameters."""

    def make(likelihoods, **params):
        entries = {name: {"class": "twodf_sh.TwoDF"} | options for name, options in likelihoods.items()}
        info = {"theory": {"twodf_sh.EisensteinHu": None}, "likelihood": entries}
        return get_model(info | {"params": params or {"ns": 1.0}}, debug=logging.WARNING)

    return make


@pytest.fixture(scope="session")
def bright_path(small, tmp_path_factory):
    """The small dataset with its modes scaled up, to b_sigma8 of about 1.5, and counted as other galaxies."""
    region, model = small.regions["south"], Likelihood(small).model("south")
    amplitudes, summary = 1.55 * region.amplitudes, region.summary | {"n_galaxies": 7}
    check_value = float(model.gaussian(fiducial_model(small.fiducial_power)).log_likelihood(amplitudes))
    regions = {
        "south": replace(region, amplitudes=amplitudes, check_value=check_value, summary=summary, fast=None)
    }
    path = tmp_path_factory.mktemp("bright") / "bright.h5"
    save_dataset(replace(small, regions=regions), path)
    return str(path)
