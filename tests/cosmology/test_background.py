import numpy as np
import pytest
from astropy.cosmology import FlatwCDM
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from twodf_sh.cosmology.background import Background


@given(st.floats(0.1, 1.0), st.floats(-1.5, -0.6), st.floats(0.001, 3))
def test_distances_match_astropy_and_invert(omega_m, w, z):
    background = Background(omega_m, w)
    expected = FlatwCDM(H0=100, Om0=omega_m, w0=w).comoving_distance(z).value
    assert background.distance(z) == pytest.approx(expected, rel=1e-7)
    assert background.redshift(expected) == pytest.approx(z, rel=1e-7)


@pytest.mark.parametrize(("omega_m", "w"), [(0.3, -1.0), (0.25, -0.8), (1.0, -1.0)])
def test_growth_solves_the_growth_equation(omega_m, w):
    background = Background(omega_m, w)

    def derivatives(log_a, state):
        matter = background.matter_fraction(np.exp(-log_a) - 1)
        return [state[1], 1.5 * matter * state[0] - (0.5 - 1.5 * w * (1 - matter)) * state[1]]

    z = np.array([2.0, 0.25, 0.0])
    solution = solve_ivp(derivatives, (-9, 0), [1, 1], t_eval=-np.log1p(z), rtol=1e-9).y[0]
    np.testing.assert_allclose(background.growth(z), solution / solution[-1], rtol=1e-6)


def test_infall_at_the_papers_effective_redshift_is_a_tenth_larger():
    assert Background().infall_evolution(0.17) == pytest.approx(1.10, abs=0.01)
