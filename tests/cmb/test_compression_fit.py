from argparse import Namespace

import numpy as np
import pytest

from twodf_sh.cli import compress_wmap
from twodf_sh.cmb import compression_fit
from twodf_sh.cmb.compressed import from_variables, load_compression, to_variables
from twodf_sh.cosmology import camb_runs
from twodf_sh.errors import InputError


def fisher_covariance(sky):
    """For the six variables, marginalised over A_SZ with the variance of its flat prior."""
    centre, truth = to_variables(sky.model), sky.spectra(sky.model)
    modes = 2 * np.arange(1201) + 1
    tt_error = (truth["tt"] + sky.sz + sky.noise) * np.sqrt(2 / (0.8 * modes))
    te_error = np.sqrt(
        ((truth["tt"] + sky.noise) * (truth["ee"] + 2 * sky.noise) + truth["te"] ** 2) / (0.7 * modes)
    )
    slopes = []
    for step in 1e-6 * np.eye(6):
        moved = sky.spectra(from_variables(centre + step, mnu=0))
        tt, te = ((moved[name] - truth[name]) / 1e-6 for name in ("tt", "te"))
        slopes.append(np.r_[(tt / tt_error)[2:], (te / te_error)[24:801]])
    slopes.append(np.r_[(sky.sz / tt_error)[2:], np.zeros(777)])
    priors = np.diag([0, 0, 0, 0, 0, 0.014**-2, 3])
    return np.linalg.inv(np.inner(slopes, slopes) + priors)[:6, :6]


@pytest.fixture
def args(sky, tmp_path, monkeypatch):
    monkeypatch.setattr(camb_runs, "cmb_power", sky.spectra)
    monkeypatch.setattr(compression_fit, "_SAMPLES", 2**12)
    return Namespace(folder=sky.folder, output=tmp_path / "out", runs=tmp_path / "runs", force=False)


def test_the_command_recovers_a_toy_sky_with_its_fisher_errors(sky, args):
    outcome = compress_wmap.run(args)
    compression = load_compression(args.output / "wmap9_compressed.json")
    assert compression.chi_squared(sky.model) < 0.02
    ratios = np.linalg.eigvals(np.linalg.solve(fisher_covariance(sky), compression.covariance)).real
    assert ratios == pytest.approx(1, abs=0.06)
    assert outcome.data["posterior"]["H0"]["mean"] == pytest.approx(sky.model.H0, abs=0.1)
    assert outcome.data["chi2_error"]["quadratic spectra"]["largest"] < 0.2


def test_missing_files_give_the_command_to_run(args, tmp_path):
    args.folder = tmp_path
    with pytest.raises(InputError, match=r"is missing\. Run `cobaya-install"):
        compress_wmap.run(args)
