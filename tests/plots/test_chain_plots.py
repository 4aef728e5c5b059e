"""`twodf-sh plot` on samples of known Gaussians, laid out as samplers write them."""

from pathlib import Path

import camb
import numpy as np
import pytest
from cobaya import run

import yaml
from twodf_sh import load_dataset
from twodf_sh.cmb.compressed import from_variables, load_compression
from twodf_sh.errors import InputError
from twodf_sh.plots.chains import load_chain, met_ends
from twodf_sh.plots.growth import cmb_prediction

ROWS = 4000


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("out").mkdir()


def write_chain(prefix, sampler=None, bounds=(-9, 11), name="x", like=None, temperature=1):
    """A Cobaya chain of a Gaussian of mean 1 and width 0.5."""
    x = np.random.default_rng(1).normal(1, 0.5 * temperature**0.5, 3 * ROWS)
    x = x[(bounds[0] < x) & (x < bounds[1])][:ROWS]
    chi2, zero = 10000 + ((x - 1) / 0.5) ** 2, 0 * x
    columns = [1 + zero, chi2 / 2 / temperature, x, zero, zero, chi2, chi2]
    header = f"weight minuslogpost {name} minuslogprior minuslogprior__0 chi2 chi2__like"
    np.savetxt(f"{prefix}1.txt", np.transpose(columns), header=header)
    info = {
        "params": {name: {"prior": dict(zip(("min", "max"), bounds, strict=True))}},
        "likelihood": {"like": like or {}},
        "sampler": sampler or {"mcmc": {"temperature": temperature}},
    }
    Path(f"{prefix}updated.yaml").write_text(yaml.safe_dump(info))


def test_a_hot_chain_is_cooled(command):
    write_chain("out/hot.", temperature=4)
    assert command("plot", "out/hot")[1]["chains"]["hot"]["x"] == pytest.approx(
        {"mean": 1, "std": 0.5}, abs=0.03
    )


def reweighted(prefix, suffix, **options):
    prior = {suffix: "lambda x: 0 * x"}
    run(
        {
            "output": prefix,
            "post": {"suffix": suffix, "thin": 20, "add": {"prior": prior}} | options,
            "debug": 40,
        }
    )
    return f"{prefix}.post.{suffix}"


def test_burn_in_is_dropped_once():
    write_chain("out/a.")
    assert load_chain("out/a").samples.numrows == 0.7 * ROWS
    assert load_chain(reweighted("out/a", "whole")).burn_in == 0.3
    skipped = reweighted("out/a", "skipped", skip=0.3)
    assert load_chain(skipped).samples.numrows == len(np.loadtxt(f"{skipped}.1.txt"))
    assert load_chain(skipped, 0.1).burn_in == 0.1
    assert load_chain(reweighted(skipped, "again", thin=1)).burn_in == 0


def test_a_hot_chain_that_post_has_cooled_is_not_cooled_again():
    write_chain("out/hot.", temperature=4)
    assert load_chain(reweighted("out/hot", "a", thin=1, skip=0.8)).samples.std("x") == pytest.approx(
        0.5, abs=0.05
    )


@pytest.mark.parametrize("burn_in", [None, 0.2])
def test_nested_samples_keep_every_row(burn_in):
    write_chain("out/n.", {"polychord": {"sampler_type": "nested"}})
    assert load_chain("out/n", burn_in).samples.numrows == ROWS
    assert load_chain(reweighted("out/n", "a"), burn_in).burn_in == 0


@pytest.mark.parametrize(
    ("prefix", "names"),
    [
        ("out/", ["out/", "out", "out/1.txt", "out/updated.yaml"]),
        ("out/run.", ["out/run", "out/run.", "out/run.1.txt", "out/run.covmat", "out", "out/"]),
        ("out/k0.15.", ["out/k0.15", "out/k0.15.1.txt", "out/k0.15.updated.yaml"]),
        ("out/a_2.", ["out/a_2", "out/a_2.1.txt"]),
    ],
)
def test_any_prefix_or_file_of_a_cobaya_chain_will_do(prefix, names):
    write_chain(prefix)
    assert [load_chain(name).samples.numrows for name in names] == [0.7 * ROWS] * len(names)


def test_a_chain_whose_prefix_is_a_folder_is_drawn_in_it(command):
    write_chain("out/")
    assert command("plot", "out/")[1]["output"] == str(Path("out/out_triangle.png"))


@pytest.mark.parametrize(
    ("root", "file"),
    [("base", "base_1.txt"), ("one_2", "one_2.txt"), ("2026-01-01_500_", "2026-01-01_500__1.txt")],
)
def test_chains_in_getdists_own_layout_are_read(root, file):
    np.savetxt(f"out/{file}", np.c_[np.ones(100), np.zeros(100), np.arange(100)])
    Path(f"out/{root}.paramnames").write_text("x x\n")
    for name in (f"out/{root}", f"out/{file}", "out"):
        assert load_chain(name).samples.numrows == 70
    Path(f"out/{root}.properties.ini").write_text("burn_removed = T\n")
    assert load_chain(f"out/{root}").samples.numrows == 100


def test_a_folder_of_several_chains_names_them():
    write_chain("out/a.")
    write_chain("out/b.")
    with pytest.raises(InputError, match="Choose one of those in it: a, b"):
        load_chain("out")


@pytest.mark.parametrize(
    ("bounds", "sides"),
    [((-0.5, 2.5), []), ((-9, 1.8), ["upper"]), ((1.2, 9), ["lower"]), ((0.9, 1.1), ["lower", "upper"])],
)
def test_a_posterior_that_meets_its_priors_end_is_warned_of(bounds, sides):
    write_chain("out/a.", bounds=bounds)
    assert [warning.split()[6] for warning in met_ends(load_chain("out/a").samples)] == sides


def test_so_is_the_end_of_an_integral_over_b_sigma8():
    entry = {"dataset": "2dfgrs", "regions": None, "growth": "free", "marginalise_b_sigma8": [-2, 1.2]}
    write_chain("out/a.", name="b_sigma8", like=entry)
    assert "upper end of its prior, 1.2" in met_ends(load_chain("out/a").samples)[0]


def test_plot_passes_that_warning_on(command, caplog):
    write_chain("out/a.", bounds=(-9, 1))
    assert (
        "upper end of its prior" in command("plot", "out/a")[1]["warnings"][0] and "upper end" in caplog.text
    )


def test_growth_is_drawn_at_the_datasets_redshift(command, small_path):
    entry = {"dataset": str(small_path), "regions": ["north"], "growth": "free", "suffix": "a"}
    write_chain("out/a.", name="fsigma8_eff_a", like=entry)
    code, result = command("plot", "out/a", "--growth")
    expected = {"redshift": load_dataset(small_path).effective_redshift(["north"]), "mean": 1, "std": 0.5}
    assert code == 0 and result["chains"]["a"]["fsigma8_eff_a"] == pytest.approx(expected, rel=0.04)
    assert Path("out/a_growth.png").read_bytes().startswith(b"\x89PNG")
    write_chain("out/b.")
    assert "no varying fsigma8_eff" in command("plot", "out/b", "--growth")[1]["error"]


def test_the_cmbs_growth_is_cambs_beyond_the_emulators_redshifts():
    best = vars(from_variables(load_compression().mean, 0.0))
    results = camb.get_results(camb.set_params(**best, redshifts=[2.0, 1.2], kmax=2, WantCls=False))
    assert cmb_prediction(np.array([2.0, 1.2]))[0] == pytest.approx(results.get_fsigma8(), rel=3e-3)


def test_the_cmbs_growth_is_cambs():
    best = vars(from_variables(load_compression().mean, 0.0))
    results = camb.get_results(camb.set_params(**best, redshifts=[0.2, 0], kmax=2, WantCls=False))
    mean, error = cmb_prediction(np.array([0.2, 0]))
    assert mean == pytest.approx(results.get_fsigma8(), rel=3e-3)
    # Omega_m^0.55 sigma8, with the published 0.279 +- 0.025 and 0.821 +- 0.023, is known to between the
    # sum and the quadrature sum of their errors.
    assert np.hypot(0.049, 0.028) < error[1] / mean[1] < 0.049 + 0.028
