from dataclasses import asdict

import camb
import numpy as np
import pytest

from twodf_sh.cosmology.lcdm import FlatLCDM


@pytest.mark.parametrize(
    "model", [FlatLCDM(0.022, 0.12, 68, 1, 2e-9, 0.06, 0.06), FlatLCDM(0.018, 0.08, 90, 1, 2e-9, 0.06, 0)]
)
def test_background_and_acoustic_angle_match_camb(model):
    truth = camb.get_background(camb.set_params(**asdict(model)), no_thermo=True)
    z = np.array([0.01, 0.13, 1, 30, 1000])
    assert model.hubble(z) == pytest.approx(truth.hubble_parameter(z), rel=1e-4)
    assert model.distance(z) == pytest.approx(truth.comoving_radial_distance(z), rel=1e-5)
    assert model.omegam == pytest.approx(truth.Params.omegam, rel=1e-6)
    assert model.acoustic_angle() == pytest.approx(100 * truth.cosmomc_theta(), rel=3e-5)
