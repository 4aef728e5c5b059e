"""The test of the window, from the warning of `build` to `inspect` and `check`."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import twodf_sh
from tests.toy_survey import draw, whole_sky
from twodf_sh.cli import main
from twodf_sh.dataset.contents import WINDOW_CHECKS
from twodf_sh.inputs.writers import write_catalogue, write_sky_map
from twodf_sh.plots.overview import overview
from twodf_sh.survey.sky import SkyBox
from twodf_sh.validation.ensemble import survey_fingerprint

SURVEY = """
catalogue: galaxies.fits
z_range: [0.1, 0.25]
k_range: [0.02, 0.04]
luminosity_bias: none
marginalise: [completeness]
"""
POOLED = "mask: mask.fits\nmodes: pooled"


@pytest.fixture(autouse=True)
def _galaxies_whose_east_ends_early(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mask = whole_sky(32).within(SkyBox((120, 240), (0, 60)))
    galaxies = replace(draw(1, mask, 20_000, (0.1, 0.25), np.square), magnitude=None)
    write_catalogue(
        tmp_path / "galaxies.fits", galaxies.select((galaxies.ra < 200) | (galaxies.z < 0.21)), {}
    )
    write_sky_map(tmp_path / "mask.fits", mask)


@pytest.fixture
def build(command, tmp_path):
    def run(keys):
        (tmp_path / "survey.yaml").write_text(SURVEY + keys)
        code, result = command("build", "survey.yaml", "-o", "out.h5", "--no-fast")
        assert code == 0
        return [warning for warning in result["warnings"] if "do not match its window" in warning]

    return run


@pytest.mark.parametrize("keys", [POOLED, "mask: mask.fits\nmodes: slepian", "modes: slepian"])
def test_every_kind_of_build_warns_once_and_inspect_repeats_it(build, command, capsys, keys):
    (warning,) = build(keys)
    assert "The footprint changes with redshift" in warning
    check = command("inspect", "out.h5")[1]["regions"]["all"]["window_check"]
    assert not check["passed"] and check["worst"]["ra"] > 200 and check["worst"]["z"][0] > 0.2
    assert main(["inspect", "out.h5"]) == 0
    assert warning in " ".join(capsys.readouterr().out.split())
    if keys == POOLED:
        assert command("fit", "out.h5")[1]["warnings"].count(warning) == 1


def test_the_remedy_works_and_the_record_leaves_the_mocks_alone(build, command):
    assert build(POOLED + "\nra: [120, 200]") == []
    assert command("inspect", "out.h5")[1]["regions"]["all"]["window_check"]["passed"]
    dataset = twodf_sh.load_dataset("out.h5")
    untested = replace(dataset, provenance=dataset.provenance | {WINDOW_CHECKS: {}})
    assert survey_fingerprint(dataset) == survey_fingerprint(untested)


def test_the_picture_shows_where_galaxies_are_missing(build):
    build(POOLED)
    row = overview(twodf_sh.load_dataset("out.h5"), "toy").subfigs[-1]
    assert row.get_suptitle().endswith("failed")
    mesh = row.axes[1].collections[0]
    ra, values = mesh.get_coordinates()[:-1, :-1, 0], mesh.get_array()
    assert values[ra > 215].mean() < -4 and values[ra < 185].mean() > 0


def test_an_older_dataset_is_said_to_be_untested(command, small_path, capsys):
    regions = command("inspect", small_path)[1]["regions"]
    assert [region["window_check"] for region in regions.values()] == [None, None]
    main(["inspect", str(small_path)])
    assert capsys.readouterr().out.count("test of the window: not tested") == 2


@pytest.mark.slow
def test_check_fails_on_the_window_alone(build, command, monkeypatch):
    monkeypatch.setattr("twodf_sh.fitting.goodness.chi2_limit", lambda count: 1e9)
    warnings = build(POOLED)
    code, result = command("check", "out.h5", "-o", "checks")
    assert code == 1 and result["failures"] == warnings and result["goodness_of_fit"]["passed"]


@pytest.mark.slow
def test_ranks_warn_once_and_store_the_same(build, mpirun):
    build(POOLED)
    words = [mpirun, "-n", "2", sys.executable, "-m", "twodf_sh", "build", "survey.yaml", "-o", "ranks.h5"]
    result = subprocess.run(words, capture_output=True, text=True, timeout=300, check=True)
    assert result.stderr.count("do not match its window") == 1
    alone, shared = (twodf_sh.load_dataset(name).window_check("all") for name in ("out.h5", "ranks.h5"))
    assert alone == shared


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"mask": "cmass_north.fits.gz", "z_range": [0.45, 0.6]}, None),
        ({"mask": "cmass_north.fits.gz", "z_range": [0.43, 0.8], "marginalise": []}, "n_of_z_over_sky"),
        ({"mask": {"path": "legacy_footprint.ply.gz", "binary": True}, "z_range": [0.02, 0.2]}, None),
        ({"mask": "legacy_footprint.ply.gz", "z_range": [0.02, 0.2]}, "completeness"),
    ],
)
def test_real_sdss_galaxies(shared_data, monkeypatch, keys, cause):
    monkeypatch.chdir(shared_data / "sdss")
    sky = {"min_completeness": 0.7} if "cmass" in keys["mask"] else {"dec": [3, 90]}
    common = {"ra": [100, 270], "k_range": [0.02, 0.05], "modes": "pooled", "luminosity_bias": "none"}
    dataset = twodf_sh.build("galaxies.fits", common | {"marginalise": ["completeness"]} | sky | keys)
    fault = dataset.window_check("all").fault
    assert (fault and fault.cause) == cause
