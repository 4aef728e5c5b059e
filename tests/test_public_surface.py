"""What a release offers must stay. Each has a file data/surface_*.json, from which nothing is removed."""

import inspect
import json
from dataclasses import fields
from pathlib import Path

import pytest

import twodf_sh
import yaml
from twodf_sh import mocks
from twodf_sh.cli import _parser
from twodf_sh.dataset.storage import shipped_datasets
from twodf_sh.fitting.chain_parameters import chain_parameters
from twodf_sh.inputs.options import (
    Cartesian,
    CatalogueOptions,
    Columns,
    DistributionFile,
    MapFile,
    Units,
    VetoFile,
)
from twodf_sh.inputs.survey_file import GeneralKeys, RegionKeys
from twodf_sh.likelihood.analyses import analysis_named
from twodf_sh.survey.luminosity import LuminosityModel
from twodf_sh.survey.settings import Accuracy, Settings
from twodf_sh.validation.experiments import EXPERIMENTS, GROUPS

RELEASES = [
    json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("data/surface_*.json"))
]
COMPONENTS = ("TwoDF", "WMAP9", "WMAP9Compressed", "EisensteinHu", "LCDMEmulator")


def arguments():
    """In order, since they may be passed by position."""
    functions = [
        *(twodf_sh.Likelihood, twodf_sh.Likelihood.log_likelihood, twodf_sh.Likelihood.log_likelihood_of),
        twodf_sh.load_dataset,
        *(twodf_sh.PowerShape, twodf_sh.power_shape, twodf_sh.eisenstein_hu_shape),
        *(twodf_sh.build, twodf_sh.save_dataset, twodf_sh.fit, twodf_sh.Fit.samples, twodf_sh.Fit.plot),
        *(mocks.MockMaker.make, mocks.MockMaker.power, mocks.MockMaker.diagnostics),
        *(getattr(mocks, name) for name in mocks.__all__),
    ]
    return {function.__qualname__: list(inspect.signature(function).parameters) for function in functions}


def names():
    found = {"twodf_sh": twodf_sh.__all__, "twodf_sh.mocks": mocks.__all__}
    for name in COMPONENTS:
        defaults = yaml.safe_load(getattr(twodf_sh, name).get_text_file_content(f"{name}.yaml"))
        found[f"parameters of {name}"] = list(defaults.pop("params", ()))
        found[f"options of {name}"] = list(defaults)
    for name, command in _parser()._subparsers._group_actions[0].choices.items():
        found[f"flags of {name}"] = list(command._option_string_actions)
    top = (GeneralKeys, CatalogueOptions, RegionKeys, Settings)
    found["keys of a survey file"] = [field.name for group in top for field in fields(group)]
    for group in (Columns, Units, MapFile, Accuracy, Cartesian, VetoFile, DistributionFile, LuminosityModel):
        found[f"keys of {group.__name__}"] = [field.name for field in fields(group)]
    found["parameters of the full analysis"] = list(chain_parameters(twodf_sh.load_dataset(), "full"))
    found["parameters of the one-loop analysis"] = list(analysis_named("one_loop", True).parameters)
    found["tests of validate"], found["shipped datasets"] = [*{**GROUPS, **EXPERIMENTS}], shipped_datasets()
    return found


def test_no_released_name_is_gone():
    now = names()
    for group, released in (item for release in RELEASES for item in release["names"].items()):
        assert set(released) <= set(now[group]), group


@pytest.mark.parametrize(
    ("function", "released"), [item for release in RELEASES for item in release["arguments"].items()]
)
def test_released_arguments_keep_their_names_and_order(function, released):
    assert arguments()[function][: len(released)] == released
