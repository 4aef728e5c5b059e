from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy.special import sph_harm_y

from tests import toy_survey as toy
from twodf_sh.modes.pooled.basis import pooled_basis
from twodf_sh.modes.pooled.shell_sums import ShellKernels, sum_in_shells
from twodf_sh.modes.pooled.transform import PooledTransform
from twodf_sh.ranks import ALONE
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.harmonics import to_complex, to_real
from twodf_sh.survey.observer import observer_velocity
from twodf_sh.survey.sky import ra_dec


def pooled(**changes):
    survey = toy.selection(5000, k_range=(0.02, 0.1), **changes)
    survey.basis = pooled_basis(survey.profiles, survey.settings, 0.1)
    survey.parts = survey.window, survey.profiles, survey.settings
    survey.transform = PooledTransform(survey.basis, *survey.parts)
    return survey


@pytest.fixture(scope="module")
def plain():
    return pooled()


def smooth_catalogue(survey, radial, pattern=1.0, velocity=(0, 0, 0)):
    """Weighted points that follow the mask with no noise, seen to first order by a moving observer."""
    mask, profiles = survey.window.completeness.at_nside(128), survey.profiles
    directions, (nodes, weights) = mask.directions(), np.polynomial.legendre.leggauss(20)
    r, dr = profiles.r_max * (nodes + 1) / 2, profiles.r_max * weights / 2
    angular = mask.values * mask.pixel_area * (pattern(directions) if callable(pattern) else pattern)
    shift = (directions @ velocity / 100)[:, None]
    weights = angular[:, None] * dr * (radial(r) + (radial(r + shift) - radial(r - shift)) / 2)
    ra, dec = (np.repeat(angle, len(r)) for angle in ra_dec(directions))
    return Catalogue(ra, dec, np.tile(toy.BACKGROUND.redshift(r), len(directions)), weights.ravel())


def size(survey, galaxies):
    """The trace of S, over that of the survey's own shot noise."""
    traces = [
        sum(map(np.trace, survey.basis.unpack(survey.transform(each))))
        for each in (galaxies, survey.galaxies)
    ]
    return traces[0] / traces[1]


@pytest.mark.parametrize(
    "changes", [{}, {"completeness_weights": True, "luminosity_bias": "magnitudes", "z_range": (0.02, 0.08)}]
)
def test_matrices_match_direct_sums(changes):
    survey = pooled(**changes)
    galaxies, mask = survey.galaxies.select(slice(1500)), survey.window.weighted(1).at_nside(128)
    weights = survey.profiles.weights_of(galaxies, survey.settings) * survey.window.weights(
        galaxies.directions()
    )
    matrices = survey.basis.unpack(survey.transform(galaxies))
    for index in (0, 2, len(matrices) - 1):
        radial = weights[:, None] * survey.basis.radial[index](toy.BACKGROUND.distance(galaxies.z))
        pairs = [(ell, m) for ell in range(*survey.basis.ell_ranges[index]) for m in range(-ell, ell + 1)]
        ell, m = np.transpose(pairs)[..., None]
        at_galaxies, on_mask = (
            sph_harm_y(ell, m, np.radians(90 - dec), np.radians(ra))
            for ra, dec in ((galaxies.ra, galaxies.dec), ra_dec(mask.directions()))
        )
        a = (at_galaxies - (on_mask @ mask.values / mask.values.sum())[:, None]) @ radial
        expected = (a.T @ a.conj()).real / len(a)
        assert matrices[index] == pytest.approx(expected, abs=2e-3 * expected.max())


def test_no_radial_profile_leaves_a_mean(plain):
    assert size(plain, smooth_catalogue(plain, lambda r: 50 * (1 + np.sin(r / 15)))) < 1e-4


@pytest.mark.parametrize(("name", "table"), [("completeness", "mean"), ("depth", "depth")])
def test_marginalised_patterns_leave_no_mean(plain, name, table):
    def patchy(survey):
        profiles = survey.profiles
        return smooth_catalogue(
            survey, lambda r: profiles.at(getattr(profiles, table), r), lambda n: np.sin(8 * n[:, 1])
        )

    blind = pooled(marginalise=(name,))
    assert size(blind, patchy(blind)) < 1e-6 * size(plain, patchy(plain))


def test_the_observers_motion_is_subtracted(plain):
    moving = pooled(local_group=True)
    profiles = moving.profiles
    galaxies = smooth_catalogue(
        moving, lambda r: profiles.at(profiles.mean, r), velocity=observer_velocity(moving.settings)
    )
    assert size(moving, galaxies) < 0.003 * size(plain, galaxies)


@hypothesis_settings(max_examples=5)
@given(st.lists(st.integers(0, 5000), max_size=4))
def test_chunks_and_their_order_do_not_matter(plain, cuts):
    chunks = [plain.galaxies.select(rows) for rows in np.split(np.arange(5000), sorted(cuts))][::-1]
    sums = sum_in_shells(chunks, *plain.parts, plain.basis.l_max, ALONE)
    whole = plain.transform(plain.galaxies)
    assert plain.transform.pool(sums) == pytest.approx(whole, abs=1e-4 * whole.max())


def test_shells_hold_every_wave_below_k_max(plain):
    profiles = replace(plain.profiles, r_min=300.0, r_max=1000.0)
    r, shells = np.linspace(300, 1000, 3000), ShellKernels(profiles, 0.2)
    waves = np.cos(np.outer(r, np.linspace(0, 0.2, 9)) + 1)
    assert np.abs(shells(r) @ np.linalg.lstsq(shells(r), waves)[0] - waves).max() < 1e-4


def test_real_harmonics_keep_the_power():
    real = np.random.default_rng(0).standard_normal(36)
    coefficients = to_complex(real, 5)
    assert to_real(coefficients, 5) == pytest.approx(real)
    assert 2 * np.vdot(coefficients, coefficients).real - coefficients[:6].real @ coefficients[
        :6
    ].real == pytest.approx(real @ real)
