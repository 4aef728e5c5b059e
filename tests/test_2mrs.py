"""The survey file and the page of 2MRS, on its real galaxies."""

import re

import pytest

import twodf_sh
import yaml
from tests.test_docs import ROOT, blocks
from twodf_sh.inputs.survey_file import read_survey_file
from twodf_sh.survey.luminosity import K_S

SURVEY, PAGE = ROOT / "yaml" / "2mrs.yaml", ROOT / "docs/evidence/2mrs.md"


def test_the_survey_file_weighs_each_galaxy_in_ks():
    settings = read_survey_file(SURVEY).settings
    assert (settings.luminosity, settings.luminosity_bias) == (K_S, "magnitudes")


@pytest.mark.slow
def test_the_page_gives_what_its_own_steps_give(shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(*blocks(PAGE, "python"), {})
    settings = yaml.safe_load(SURVEY.read_text())
    dataset = twodf_sh.build(shared_data / "2mrs" / settings["catalogue"], settings, fast=False)
    moments, row = twodf_sh.fit(dataset).moments, re.search(r"\| `analysis: paper` \|.*", PAGE.read_text())[0]
    expected = [moments[name][key] for name in ("b_sigma8", "beta", "fsigma8_eff") for key in ("mean", "std")]
    assert [float(number) for number in re.findall(r"\d\.\d+", row)] == pytest.approx(expected, abs=0.006)
