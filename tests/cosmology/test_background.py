import numpy as np
import pytest
from astropy.cosmology import FlatwCDM
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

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


@pytest.mark.parametrize("omega_m", [0.2, 0.3, 1.0])
@pytest.mark.parametrize("z", [0.073, 0.25, 1.0])
def test_infall_follows_astropy_and_the_growth_integral(omega_m, z):
    """Mocks and the model share g(z), so no fit of a mock would show an error in it."""
    universe = FlatwCDM(H0=100, Om0=omega_m)
    expected = (universe.Om(z) / omega_m) ** 0.6 * growth_integral(universe, z) / growth_integral(universe, 0)
    assert Background(omega_m).infall_evolution(z) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("z", [0.073, 0.174, 0.25])
def test_infall_is_near_the_true_change_of_f_sigma8(z):
    universe = FlatwCDM(H0=100, Om0=0.3)

    def rate(z):
        """f D = -(1 + z) dD/dz."""
        return (1 + z) * (growth_integral(universe, z - 1e-3) - growth_integral(universe, z + 1e-3)) / 2e-3

    assert Background().infall_evolution(z) == pytest.approx(rate(z) / rate(0), rel=0.022)


def growth_integral(universe, z):
    """D(z), up to a constant, for a cosmological constant."""
    return universe.efunc(z) * quad(lambda a: (a * universe.efunc(1 / a - 1)) ** -3, 0, 1 / (1 + z))[0]
