import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import k0

from twodf_sh.model.fingers_of_god import damping

SIGMA_V = 5 / np.sqrt(2)  # Mpc/h, for sigma_pair = 500 km/s
KERNELS = {
    "exponential": lambda r: np.exp(-np.sqrt(2) * r / SIGMA_V) / (np.sqrt(2) * SIGMA_V),
    "gaussian": lambda r: np.exp(-((r / SIGMA_V) ** 2) / 2) / (np.sqrt(2 * np.pi) * SIGMA_V),
    "k0": lambda r: k0(r / SIGMA_V) / (np.pi * SIGMA_V),
}


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("k", [0, 0.15, 0.8])
def test_damping_is_the_transform_of_the_real_space_kernel(name, k):
    transform = 2 * quad(lambda r: KERNELS[name](r) * np.cos(k * r), 0, 80, limit=200)[0]
    assert damping(name, np.array(k), 500) == pytest.approx(transform, abs=1e-6)


def test_no_kernel_does_not_damp():
    assert (damping("none", np.array([0.1, 1]), 500) == 1).all()
