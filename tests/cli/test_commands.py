import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from twodf_sh import Likelihood, load_dataset
from twodf_sh.cli import _COMMANDS, main
from twodf_sh.fitting.fit import Fitter


@pytest.fixture(scope="module")
def built(small_path, tmp_path_factory):
    """A folder with a mock, as `mock` writes it, and its dataset, as `build` does."""
    folder = tmp_path_factory.mktemp("mock")
    assert main(["mock", str(small_path), "-o", str(folder), "--kind", "nonlinear", "-q"]) == 0
    assert (
        main(["build", str(folder / "mock_000.yaml"), "-o", str(folder / "mock.h5"), "--no-fast", "-q"]) == 0
    )
    return folder


@pytest.mark.slow
def test_a_mock_goes_from_files_to_its_true_parameters(command, built):
    code, fit = command("fit", built / "mock.h5", "--sigma-pair", 500)
    assert code == 0
    for name, truth in {"b_sigma8": 0.9, "beta": 0.47}.items():
        assert abs(fit[name]["mean"] - truth) < 3 * fit[name]["std"] < 1.5


@pytest.mark.slow
def test_inspect_tells_catalogues_masks_and_datasets_apart(command, built, small_path):
    names = ("mock_000.fits", "mock_000_north_mask.fits", "mock.h5")
    catalogue, mask, dataset = (command("inspect", built / name)[1] for name in names)
    assert [each["kind"] for each in (catalogue, mask, dataset)] == ["catalogue", "mask", "dataset"]
    assert catalogue["n_usable"] == sum(region["n_galaxies"] for region in dataset["regions"].values())
    assert mask["area_deg2"] == pytest.approx(dataset["regions"]["north"]["area"])
    assert dataset["regions"]["north"]["fast"] is None
    assert 0 < command("inspect", small_path)[1]["regions"]["north"]["fast"]["largest_error"] < 0.01


@pytest.mark.slow
def test_build_overwrites_only_when_told_to(command, built, tmp_path):
    (tmp_path / "out.h5").write_text("precious")
    code, result = command("build", built / "mock_000.yaml", "-o", tmp_path / "out.h5")
    assert code == 5 and "--force" in result["error"]
    assert (tmp_path / "out.h5").read_text() == "precious"


@pytest.mark.slow
def test_check_reports_goodness_band_powers_and_stability(command, built, tmp_path):
    code, result = command("check", built / "mock.h5", "-o", tmp_path, "--survey", built / "mock_000.yaml")
    written = json.loads((tmp_path / "checks.json").read_text())
    assert code == 0 and result == written | {"warnings": result["warnings"]}
    for region in result["regions"].values():
        assert abs(region["chi2"] - region["n_modes"]) < 4 * region["chi2_error"]
    assert len(result["band_powers"]["covariance"]) == len(result["band_powers"]["power"])
    stability, error = result["stability"], result["fit"]["b_sigma8"]["std"]
    assert 0 < abs(stability["fainter_limit"]["parameters"]["b_sigma8"]["shift"]) < error
    assert stability["lower_k_max"]["parameters"]["b_sigma8"]["std"] > error
    assert command("check", "-o", tmp_path / "other", "--survey", built / "mock_000.yaml")[0] == 2


@pytest.mark.slow
def test_reproduce_draws_eleven_figures_and_says_where_a_mock_stands_in(command, small_path, tmp_path):
    code, result = command("reproduce", small_path, "-o", tmp_path, "--quick")
    assert code == 0
    assert len([path for path in tmp_path.glob("figure_*.png") if path.stat().st_size > 10_000]) == 11
    rows = {row["quantity"]: row for row in result["numbers"]}
    assert rows["largest l"]["ours"] == rows["largest l"]["paper"] == "101"
    assert rows["L_eff/L*"]["source"] == "one mock"
    assert command("reproduce", small_path, "-o", tmp_path, "--quick")[0] == 5


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2dfgrs", "6dfgs"])
def test_a_shipped_dataset_is_what_build_makes_of_the_real_galaxies(
    command, repository, shared_data, tmp_path, name
):
    for path in (shared_data / name).glob("*.fits"):
        (tmp_path / path.name).symlink_to(path)
    survey = shutil.copy(repository / "yaml" / f"{name}.yaml", tmp_path)
    assert command("build", survey, "-o", tmp_path / "built.h5", "--no-fast")[0] == 0
    assert load_dataset(tmp_path / "built.h5").settings == load_dataset(name).settings
    ours, shipped = (Fitter(Likelihood(each)).posterior().moments() for each in (tmp_path / "built.h5", name))
    for parameter, expected in shipped.items():
        assert ours[parameter] == pytest.approx(expected, abs=0.01 * expected["std"])


@pytest.mark.slow
def test_check_under_the_full_analysis_shows_what_each_prior_does(command, tmp_path):
    code, result = command("check", "-o", tmp_path, "--analysis", "full")
    low, high = (
        result["priors"][f"sigma_pair {mean} +- 110"]["beta_b_sigma8"]["mean"] for mean in (420, 640)
    )
    assert code == 0 and low < result["fit"]["beta_b_sigma8"]["mean"] < high
    assert result["priors"]["bias_slope flat"]["b_sigma8"]["mean"] > result["fit"]["b_sigma8"]["mean"]
    for region in result["regions"].values():
        assert abs(region["chi2"] - region["n_modes"]) < 4 * region["chi2_error"]


def test_examples_keep_an_edited_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "twodf_sh.yaml" in command("examples")[1]["files"]
    assert command("examples")[0] == 0
    Path("twodf_sh.yaml").write_text("mine")
    assert command("examples")[0] == 5 and Path("twodf_sh.yaml").read_text() == "mine"
    assert "twodf/twodf.data" in command("examples", "--montepython")[1]["files"]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["fit", "absent.h5"], 3, "absent.h5"),
        (["fit", "--sigma-pair", "-5"], 2, "sigma_pair"),
        (["fit", "--regions", "east"], 2, "ngp, sgp"),
        (["inspect", "absent.csv"], 2, "absent.csv"),
        (["inspect", "cut.h5"], 3, "cut.h5"),
        (["build", "typo.yaml", "-o", "out.h5"], 2, "k_range"),
    ],
)
def test_errors_have_a_message_and_a_code_but_no_traceback(small_path, tmp_path, words, code, message):
    (tmp_path / "typo.yaml").write_text("catalogue: a.fits\nk_rnage: [0, 1]\n")
    (tmp_path / "cut.h5").write_bytes(small_path.read_bytes()[:20_000])
    result = subprocess.run(
        [sys.executable, "-m", "twodf_sh", *words], cwd=tmp_path, capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (code, "")
    assert message in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize("name", _COMMANDS)
def test_every_subcommand_has_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"twodf-sh {name}" in capsys.readouterr().out
