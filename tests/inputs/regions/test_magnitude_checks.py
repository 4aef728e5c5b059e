from dataclasses import replace

import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from hypothesis import given
from hypothesis import strategies as st

from twodf_sh.errors import InputError
from twodf_sh.inputs.regions.magnitude_checks import check_magnitudes, star_offset
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.luminosity import B_J, K_S
from twodf_sh.survey.settings import Settings

KS = Settings(z_range=(0, 0.08), luminosity=K_S)
BJ = replace(KS, luminosity=B_J)


@pytest.fixture(scope="module")
def galaxies():
    """A survey to Ks = 11.75, drawn from a grid in redshift and magnitude with astropy's distances."""
    universe, rng = FlatLambdaCDM(100, 0.3), np.random.default_rng(0)
    z, m = np.linspace(0.002, 0.08, 400), np.arange(4.0025, 11.75, 0.005)
    x = 10 ** (0.4 * ((universe.distmod(z).value - 23.28 - 2.9 * z)[:, None] - m))
    chance = universe.differential_comoving_volume(z).value[:, None] * x**0.06 * np.exp(-x)
    i, j = np.unravel_index(rng.choice(x.size, 15_000, p=chance.ravel() / chance.sum()), x.shape)
    return Catalogue(np.zeros(len(i)), np.zeros(len(i)), z[i], magnitude=m[j])


@given(shift=st.floats(-6, 6))
def test_a_shift_of_the_magnitudes_is_recovered(galaxies, shift):
    offset = star_offset(galaxies.z, galaxies.magnitude + shift, K_S, KS.cosmology)
    assert offset == pytest.approx(shift, abs=0.04)


@pytest.mark.parametrize("rows", [200, 300, 1000, 15_000])
def test_galaxies_that_fit_pass_in_silence_however_few(galaxies, caplog, rows):
    for start in range(0, len(galaxies), rows):
        some = galaxies.select(slice(start, start + rows))
        check_magnitudes(some, KS, "file", 11.75)
        check_magnitudes(replace(some, magnitude=None), KS, "file", 11.75)
    assert not caplog.text


def test_wrong_redshifts_and_missing_magnitudes_raise_no_alarm(galaxies, caplog):
    z, magnitude = galaxies.z.copy(), galaxies.magnitude.copy()
    z[::30], magnitude[::7] = np.linspace(0.002, 0.08, 500), np.nan
    check_magnitudes(replace(galaxies, z=z, magnitude=magnitude), KS, "file")
    assert not caplog.text


@pytest.mark.parametrize("use", ["magnitudes", "redshift"])
def test_another_band_is_refused_with_the_preset_that_fits(galaxies, use):
    with pytest.raises(InputError, match=r"^file: .* b_J .* M\* = -23\..*`luminosity: ks`"):
        check_magnitudes(galaxies, replace(BJ, luminosity_bias=use), "file")


def test_the_check_is_as_strict_as_the_use_of_the_model(galaxies, caplog):
    check_magnitudes(galaxies, replace(BJ, luminosity_bias="none", marginalise=()), "file")
    assert not caplog.text
    check_magnitudes(galaxies, replace(BJ, luminosity_bias="none"), "file")
    assert "`luminosity: ks`" in caplog.text


@pytest.mark.parametrize("column", [lambda m: np.full_like(m, 12), lambda m: m + 20])
def test_a_column_of_something_else_is_warned_of(galaxies, caplog, column):
    check_magnitudes(replace(galaxies, magnitude=column(galaxies.magnitude)), KS, "file")
    assert "no M* near it" in caplog.text


@pytest.mark.parametrize(
    ("change", "settings", "limit", "warning"),
    [
        (lambda m: m + 0.5, KS, None, "they give M* = -22.7"),
        (lambda m: m[::-1], KS, None, "the magnitudes"),
        (lambda m: m, KS, 12.75, "end at 11.75"),
        (lambda m: None, BJ, 11.75, "a b_J limit of 11.75 would give"),
        (lambda m: None, KS, 19.45, "a Ks limit of 19.45 would give"),
    ],
    ids=["zero point", "shuffled", "limit too faint", "Ks limit as b_J", "b_J limit as Ks"],
)
def test_lesser_faults_are_warned_of(galaxies, caplog, change, settings, limit, warning):
    check_magnitudes(replace(galaxies, magnitude=change(galaxies.magnitude)), settings, "file", limit)
    assert warning in caplog.text


def test_a_wrong_k_correction_is_warned_of(galaxies, caplog):
    model = replace(K_S, m_star=-24.2, k_plus_e=(25, 0, 0))
    check_magnitudes(galaxies, replace(KS, luminosity=model), "file")
    assert "above it" in caplog.text
