"""Each kind of fault is put into a sound catalogue, and must be found, placed and named."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.toy_survey import draw, whole_sky
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.selection import fit_selection
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.window_check.record import WindowCheck
from twodf_sh.survey.window_check.scan import check_window

SETTINGS = Settings(z_range=(0.1, 0.4), luminosity_bias="none", marginalise=())
MASK = whole_sky(32).within(SkyBox((120, 240), (0, 60)))
Z = np.linspace(0.001, 0.5, 500)


def counts(z):
    return z**2 * np.exp(-((z / 0.3) ** 2))


N_OF_Z = counts(Z)
GALAXIES = replace(draw(1, MASK, 120_000, SETTINGS.z_range, counts), magnitude=None)
CHANCE = np.random.default_rng(2).random(len(GALAXIES))
EAST, FAR = GALAXIES.ra > 200, GALAXIES.z > 0.33


def checked(kept=1.0, mask=MASK, n_of_z=N_OF_Z, galaxies=GALAXIES, **changes):
    """`kept` is each galaxy's chance to stay in the catalogue."""
    settings = replace(SETTINGS, **changes)
    sample = Sample("all", galaxies.select(kept > CHANCE), mask, mag_limit=20.0, n_of_z=(Z, n_of_z))
    window, profiles, _ = fit_selection(sample, settings)
    return check_window(sample.galaxies, window.completeness, profiles, settings)


@pytest.mark.parametrize("kept", [1.0, 0.002])
def test_a_sound_survey_passes_however_sparse(kept):
    check = checked(kept)
    assert check.fault is None and check.warning("all") is None and check.summary()["passed"]


def test_a_footprint_that_ends_early_is_placed_and_named():
    check = checked(1.0 - (EAST & FAR))
    fault = check.fault
    assert (fault.cause, fault.ratio < 0.1) == ("footprint", True)
    assert fault.ra > 200 and fault.z[0] > 0.32
    assert f"RA {fault.ra:.0f}, Dec {fault.dec:.0f}" in check.warning("all")
    assert "faces of a simulation's box" in check.warning("all")
    east = np.array(check.residuals.ra) > 210
    assert np.max(np.array(check.residuals.n_of_z)[east]) < -5


@pytest.mark.parametrize("marginalise", [(), ("completeness",), ("completeness", "depth")])
def test_an_n_of_z_that_changes_over_the_sky_is_found_whatever_is_marginalised(marginalise):
    fault = checked(1 - 0.7 * (EAST & (abs(GALAXIES.z - 0.28) < 0.04)), marginalise=marginalise).fault
    assert fault.cause == "n_of_z_over_sky" and fault.ra > 200
    assert 0.22 < fault.z[0] < fault.z[1] < 0.34 and 0.25 < fault.ratio < 0.6


def test_a_change_of_depth_is_a_fault_unless_it_is_marginalised():
    profiles = fit_selection(Sample("all", GALAXIES, MASK, mag_limit=20.0), SETTINGS)[1]
    response = np.interp(SETTINGS.cosmology.distance(GALAXIES.z), profiles.r, profiles.depth / profiles.mean)
    kept = 1 - 0.85 * EAST * (response - response.min()) / np.ptp(response)
    assert checked(kept, marginalise=("completeness",)).fault.cause == "n_of_z_over_sky"
    assert checked(kept, marginalise=("completeness", "depth")).fault is None


def test_marginalising_completeness_excuses_a_mild_pattern_but_not_a_strong_one():
    fault = checked(1 - 0.35 * EAST).fault
    assert fault.cause == "completeness" and fault.ra > 195 and fault.ratio == pytest.approx(0.74, abs=0.05)
    assert checked(1 - 0.35 * EAST, marginalise=("completeness",)).fault is None
    assert checked(1 - 0.85 * EAST, marginalise=("completeness",)).fault.cause == "completeness"


def test_sky_that_is_empty_at_every_redshift_is_the_masks_fault():
    assert checked(1.0 - EAST).fault.cause == "completeness"


def test_serial_numbers_in_a_mask_are_found_even_if_no_cell_shows_them():
    fine = MASK.at_nside(256)
    shuffled = replace(fine, values=1.0 + np.random.default_rng(3).permutation(len(fine.pixels)))
    check = checked(mask=shuffled, marginalise=("completeness",))
    assert check.fault.completeness == [0.0, 0.25] and check.fault.ratio == pytest.approx(4, rel=0.05)
    assert "binary: true" in check.warning("all")


@pytest.mark.parametrize("factor", [1 / (1 + 8 * N_OF_Z / N_OF_Z.max()), abs(Z - 0.25) > 0.03])
def test_an_n_of_z_with_fkp_weights_or_a_gap_is_named(factor):
    check = checked(n_of_z=N_OF_Z * factor)
    assert check.fault.cause == "n_of_z" and "over the whole region" in check.warning("all")


def test_weights_that_make_up_for_lost_galaxies_are_counted():
    lost = EAST & FAR
    assert checked(1 - 0.75 * lost).fault
    assert checked(1 - 0.75 * lost, galaxies=replace(GALAXIES, weight=1.0 + 3 * lost)).fault is None


def test_the_record_is_small_and_survives_json():
    check = checked(1 - 0.85 * EAST)
    text = json.dumps(check.to_json(), allow_nan=False)
    assert WindowCheck.from_json(json.loads(text)) == check and len(text) < 5000
