"""The likelihood by itself and as twodf_sh.WMAP9, which share the toy sky."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from cobaya.install import install
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.theory import Theory
from scipy import stats

from twodf_sh.cmb.compressed import from_variables, load_compression
from twodf_sh.cmb.wmap9 import load_wmap9
from twodf_sh.errors import PowerSpectrumError

NAME = "twodf_sh.WMAP9"


def test_it_is_a_gamma_distribution_in_tt_and_a_gaussian_in_te(sky):
    truth, other = sky.spectra(sky.model), sky.spectra(replace(sky.model, ns=1.0, H0=69))
    modes = 2 * np.arange(1201) + 1
    variance = ((truth["tt"] + sky.noise) * (truth["ee"] + 2 * sky.noise) + truth["te"] ** 2) / (0.7 * modes)

    def log_density(spectra, sz):
        mean, shape = spectra["tt"] + sz * sky.sz + sky.noise, 0.8 * modes / 2
        tt = stats.gamma.logpdf(truth["tt"] + sky.sz + sky.noise, shape, scale=mean / shape)
        return tt[2:].sum() + stats.norm.logpdf(truth["te"], spectra["te"], np.sqrt(variance))[24:801].sum()

    data = load_wmap9(sky.folder, "", fiducial=truth)
    expected = 2 * (log_density(truth, 1) - log_density(other, 0.3))
    assert data.chi_squared(other["tt"], other["te"], 0.3) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("tt", [np.full(1201, np.nan), np.full(1201, -1e3), np.ones(1000)])
def test_unusable_spectra_are_refused(sky, tt):
    with pytest.raises(PowerSpectrumError):
        load_wmap9(sky.folder, "").chi_squared(tt, np.zeros(801), 1.0)


@pytest.fixture
def toy_model(sky):
    class ToyTheory(Theory):
        def get_allow_agnostic(self):
            return True

        def get_Cl(self, ell_factor, units):
            return sky.spectra(sky.model)

    def build(params, packages_path=None, **options):
        info = {"theory": {"toy": ToyTheory}, "likelihood": {NAME: options}, "params": params}
        return get_model(info, packages_path=packages_path)

    return build


def test_missing_files_give_the_command_that_installs_them(toy_model, mirror, tmp_path):
    packages = str(tmp_path / "packages")
    with pytest.raises(LoggedError, match=f"cobaya-install twodf_sh.WMAP9 --packages-path {packages}"):
        toy_model({"tau": 0.089}, packages)
    assert install(NAME, path=packages, no_set_global=True, no_progress_bars=True)
    assert toy_model({"tau": 0.089}, packages).loglike({"A_SZ": 1}, return_derived=False) == pytest.approx(0)


def test_the_prior_on_tau_can_be_removed(toy_model, sky):
    path = str(sky.folder)
    two_sigma = toy_model({"tau_reio": 0.061}, path=path)
    assert two_sigma.loglike({"A_SZ": 1}, return_derived=False) == pytest.approx(-2)
    with pytest.raises(LoggedError, match="tau_prior: null"):
        toy_model({"zrei": 9}, path=path)
    free = toy_model({"zrei": 9}, path=path, tau_prior=None)
    assert free.loglike({"A_SZ": 1}, return_derived=False) == pytest.approx(0)


def test_the_real_data_with_camb_agree_with_the_shipped_compression(shared_data):
    compression = load_compression()
    offset = np.linalg.cholesky(compression.covariance) @ np.array([1, -1, 1, -1, 1, -1])
    points = [asdict(from_variables(compression.mean + step, mnu=0)) for step in (0, offset)]
    model = get_model(
        {
            "theory": {"camb": {"extra_args": {"lens_potential_accuracy": 1}}},
            "likelihood": {NAME: {"path": str(shared_data / "wmap9")}, "twodf_sh.WMAP9Compressed": None},
            "params": {name: {"prior": [0, 100]} for name in points[0]} | {"mnu": 0, "A_SZ": 1},
        }
    )
    for point in points:
        del point["mnu"]
    centre, away = (-2 * model.loglikes(point, return_derived=False) for point in points)
    assert away - centre == pytest.approx([6, 6], abs=0.6)
