import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twodf_sh.cmb.compressed import SHIPPED_COMPRESSION, from_variables, load_compression, to_variables
from twodf_sh.cosmology.emulator import load_emulator
from twodf_sh.cosmology.lcdm import FlatLCDM
from twodf_sh.errors import DatasetError, InputError

# Hinshaw et al. (2013), WMAP alone. The amplitude is at k = 0.002/Mpc.
PUBLISHED = {
    "ombh2": (0.02264, 0.00050),
    "omch2": (0.1138, 0.0045),
    "ns": (0.972, 0.013),
    "tau": (0.089, 0.014),
    "H0": (70.0, 2.2),
    "amplitude": (2.41e-9, 0.10e-9),
    "sigma8": (0.821, 0.023),
    "omegam": (0.279, 0.025),
}
MODEL = FlatLCDM(0.022, 0.12, 70, 0.96, 2e-9, 0.07, 0.06)


def test_the_shipped_gaussian_recovers_the_published_parameters():
    compression, emulator = load_compression(), load_emulator()
    # These twelve points have exactly the Gaussian's mean and covariance.
    axes = np.sqrt(6) * np.linalg.cholesky(compression.covariance).T
    rows = []
    for point in compression.mean + np.vstack([axes, -axes]):
        model = from_variables(point, mnu=0)
        amplitude = model.As * (0.002 / 0.05) ** (model.ns - 1)
        rows.append(
            vars(model)
            | {"amplitude": amplitude, "omegam": model.omegam, "sigma8": emulator(model, 0).sigma8[0]}
        )
    for name, (mean, error) in PUBLISHED.items():
        values = [row[name] for row in rows]
        assert np.mean(values) == pytest.approx(mean, abs=0.4 * error), name
        assert np.std(values) == pytest.approx(error, rel=0.15, abs=0), name


def test_the_covariance_matches_that_of_the_full_likelihood(shared_data):
    full = np.loadtxt(shared_data / "wmap9" / "base_WMAP.covmat")[:6, :6]
    compression = load_compression()
    # From our variables to ombh2, omch2, theta, tau, logA and ns.
    jacobian = np.eye(6)[[0, 1, 2, 5, 4, 3]]
    jacobian[:2] *= np.exp(compression.mean[:2, None])
    jacobian[4, 5] = 2
    ours = jacobian @ compression.covariance @ jacobian.T
    our_std, full_std = np.sqrt(np.diag(ours)), np.sqrt(np.diag(full))
    assert our_std == pytest.approx(full_std, rel=0.15)
    assert ours / np.outer(our_std, our_std) == pytest.approx(full / np.outer(full_std, full_std), abs=0.25)
    assert np.sqrt(np.linalg.eigvals(np.linalg.solve(full, ours)).real) == pytest.approx(1, abs=0.25)


@given(omch2=st.floats(0.08, 0.16), H0=st.floats(50, 95), tau=st.floats(0, 0.2))
def test_the_variables_determine_the_model(omch2, H0, tau):
    model = replace(MODEL, omch2=omch2, H0=H0, tau=tau)
    assert vars(from_variables(to_variables(model), model.mnu)) == pytest.approx(vars(model), rel=1e-8)


def test_a_negative_amplitude_is_an_error_and_not_nan():
    with pytest.raises(InputError, match="must be positive"):
        load_compression().chi_squared(replace(MODEL, As=-1e-9))


@pytest.mark.parametrize(
    "change", [{"format": 2}, {"mean": [1, 2]}, {"mean": [np.nan] * 6}, {"covariance": (-np.eye(6)).tolist()}]
)
def test_an_unusable_file_is_refused(tmp_path, change):
    path = tmp_path / "mine.json"
    path.write_text(json.dumps(json.loads(SHIPPED_COMPRESSION.read_text()) | change))
    with pytest.raises(DatasetError, match=r"mine\.json .*compress-wmap"):
        load_compression(path)
