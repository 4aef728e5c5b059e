from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.special import sph_harm_y, spherical_jn

from tests import toy_survey
from twodf_sh import InputError, LimitError
from twodf_sh.modes.raw import raw_modes
from twodf_sh.survey.observer import observer_velocity
from twodf_sh.survey.sky import ra_dec


def conjugate_harmonic(ell, m, ra, dec):
    return sph_harm_y(ell, m, np.radians(90 - dec), np.radians(ra)).conj()


@pytest.mark.parametrize("changes", [{}, {"z_range": (0.03, 0.08), "completeness_weights": True}])
def test_raw_coefficients_are_direct_sums(changes):
    toy = toy_survey.selection(3000, local_group=True, **changes)
    galaxies, profiles, mask = toy.galaxies, toy.profiles, toy.window.weighted(1).at_nside(256)
    modes = raw_modes(galaxies, toy.window, profiles, toy.settings)
    weights = profiles.weights_of(galaxies, toy.settings) * toy.window.weights(galaxies.directions())
    distances, sky = toy_survey.BACKGROUND.distance(galaxies.z), mask.directions()
    r, sphere = (np.linspace(start + 1e-6, profiles.r_max, 1001) for start in (profiles.r_min, 0))
    density = profiles.at(profiles.mean, r)
    densities = np.array([density, np.gradient(density, r, edge_order=2)]) * profiles.at(profiles.weight, r)
    patterns = (
        mask.values
        * mask.pixel_area
        * np.array([np.ones(len(sky)), sky @ observer_velocity(toy.settings) / 100])
    )
    for row in [0, 1, 20, 60, *range(100, len(modes.k), 150), -1]:
        ell, m, k = modes.ell[row], modes.m[row], modes.k[row]
        total = (
            weights * spherical_jn(ell, k * distances) @ conjugate_harmonic(ell, m, galaxies.ra, galaxies.dec)
        )
        total -= (
            simpson(densities * spherical_jn(ell, k * r), r)
            @ patterns
            @ conjugate_harmonic(ell, m, *ra_dec(sky))
        )
        norm = simpson((sphere * spherical_jn(ell, k * sphere)) ** 2, sphere) ** -0.5
        assert modes.amplitude[row] == pytest.approx(norm * total, abs=1e-3 * modes.amplitude.std())
        slope = spherical_jn(ell, k * sphere[10:-1], derivative=True)
        assert modes.n[row] == 1 + np.count_nonzero(np.diff(np.sign(slope)))


def test_the_papers_survey_has_its_count_of_real_numbers():
    toy = toy_survey.selection(300, z_range=(0, 0.25))
    modes = raw_modes(toy.galaxies, toy.window, replace(toy.profiles, r_max=706.2), toy.settings)
    assert np.where(modes.m > 0, 2, 1)[modes.ell > 0].sum() == 86_667
    assert (modes.n.max(), modes.ell.max()) == (33, 101)


@pytest.mark.parametrize(("k_range", "error"), [((0.001, 0.002), InputError), ((0.02, 3.0), LimitError)])
def test_too_few_or_too_many_are_refused(k_range, error):
    toy = toy_survey.selection(300)
    with pytest.raises(error, match="z_range"):
        raw_modes(toy.galaxies, toy.window, toy.profiles, replace(toy.settings, k_range=k_range))
