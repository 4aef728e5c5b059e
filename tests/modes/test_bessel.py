import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import spherical_jn

from twodf_sh.model.bessel import bessel_table, neumann_wavenumbers
from twodf_sh.modes.radial import bessel_functions


def test_the_papers_count_of_modes():
    sizes = {ell: len(neumann_wavenumbers(ell, 706.2, (0.02, 0.15))) for ell in range(1, 110)}
    assert sum((2 * ell + 1) * size for ell, size in sizes.items()) == 86_667
    assert max(ell for ell, size in sizes.items() if size) == 101
    assert max(len(neumann_wavenumbers(ell, 706.2, (0.0, 0.15))) for ell in range(4)) == 33


@pytest.mark.parametrize("ell", [0, 1, 10, 60, 101])
def test_radial_functions_are_orthonormal_and_flat_at_the_boundary(ell):
    functions = bessel_functions(ell, 706.2, (0.02, 0.15))
    x, weights = np.polynomial.legendre.leggauss(150)
    r = 353.1 * (x + 1)
    values = functions(r) * (r * np.sqrt(353.1 * weights))[:, None]
    assert np.allclose(values.T @ values, np.eye(len(functions)), atol=1e-9)
    assert np.allclose(spherical_jn(ell, functions.k * 706.2, derivative=True), 0, atol=1e-12)


@given(st.floats(1e-3, 2), st.integers(1, 700))
def test_the_table_matches_scipy(k, l_max):
    ells, r = np.unique([0, l_max // 7, l_max]), np.linspace(-40.5, 800.5, 59)
    exact = spherical_jn(ells[:, None], k * np.abs(r)) * np.sign(r) ** ells[:, None]
    assert (np.abs(bessel_table(ells, np.array([k]), r)[:, 0] - exact) * np.abs(k * r)).max() < 1e-8 * l_max
