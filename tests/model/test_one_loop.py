"""The one-loop spectrum, against velocileptors' own."""

import camb
import numpy as np
import pytest
from velocileptors.EPT.ept_fullresum_fftw import REPT

from twodf_sh import InputError, PowerShape, power_shape
from twodf_sh.cosmology.loop_training import example_spectra
from twodf_sh.cosmology.loops import SHIPPED_LOOPS, LoopTable, _say_once, library_loops
from twodf_sh.cosmology.spectrum import sigma8_of
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_power
from twodf_sh.likelihood.analyses import ONE_LOOP

MU = np.array([0.0, 0.5, 0.8, 1.0])
B, F, B2, BS, COUNTER, SHOT_NOISE = 2.0, 0.75, -1.0, 0.5, (3.0, -8.0, 5.0), 2000.0


def camb_power(**cosmology):
    results = camb.get_results(
        camb.set_params(**cosmology, As=2.1e-9, redshifts=[0.5], kmax=3, WantCls=False)
    )
    k, _, power = results.get_linear_matter_power_spectrum("delta_nonu", "delta_nonu")
    return k, power[0]


def ours(shape, sigma8, k, anisotropy=0.0, **changes):
    values = ONE_LOOP.for_spectrum(ONE_LOOP.defaults) | {
        "bias_2": B2 * sigma8**2,
        "bias_tidal": BS * sigma8**2,
        "noise_0": 0.2,
    }
    values |= {f"counter_{2 * n}": value for n, value in enumerate(COUNTER)} | changes
    del values["bias_slope"]
    return ONE_LOOP.spectrum(shape, SHOT_NOISE, anisotropy, B * sigma8, F * sigma8, **values)(
        k[:, None], MU[None]
    )


def assert_agrees_with_library(k, power, along=1.0, across=1.0):
    """Ours leaves a constant and a multiple of k^2 P out of the loops, as the counterterms hold those."""
    library, (c0, c2, c4) = REPT(k, power, kmin=0.004, kmax=0.3, nk=150), COUNTER
    biases = [B, B2 + 8 / 21 * (B - 1), BS - 2 / 7 * (B - 1), B - 1]
    counterterms = [B**2 * c0, F * B * (c0 + c2), F * (F * c2 + B * c4), F**2 * c4]
    quadratic = library.pktable_nw[:, 4:7] @ [biases[1] ** 2, biases[1] * biases[2], biases[2] ** 2]
    # Least squares with the weight k^3.5 dk, which on this grid is k^4.5.
    templates = np.array([np.ones(150), library.kv**2 * library.plin_nw])
    root = (library.kv < 0.2) * library.kv**2.25
    constant, slope = np.linalg.lstsq((templates * root).T, quadratic * root)[0]
    counterterms[0] -= slope
    parameters = [*biases, *counterterms, 0.2 * SHOT_NOISE * along * across**2 - constant, 0, 0]
    expected = np.transpose(
        [library.compute_redshift_space_power_at_mu(parameters, F, mu, along, across)[1] for mu in MU]
    )
    shape = power_shape(k, power, dilation=np.cbrt(along * across**2))
    found = ours(shape, sigma8_of(k, power), library.kv, anisotropy=along / across - 1)
    assert np.abs(found / expected - 1)[library.kv < 0.25].max() < 0.003


@pytest.mark.parametrize(
    "cosmology",
    [
        {"H0": 67, "ombh2": 0.022, "omch2": 0.12, "mnu": 0.06},
        {"H0": 55, "ombh2": 0.019, "omch2": 0.17, "mnu": 0.6, "ns": 0.85},
        pytest.param(
            {"H0": 90, "ombh2": 0.026, "omch2": 0.07, "mnu": 0.3, "ns": 1.1}, marks=pytest.mark.slow
        ),
        pytest.param(
            {"H0": 60, "ombh2": 0.026, "omch2": 0.08, "mnu": 0.0, "nrun": 0.03}, marks=pytest.mark.slow
        ),
    ],
)
def test_the_table_gives_the_librarys_spectrum(cosmology, caplog):
    _say_once.cache_clear()
    assert_agrees_with_library(*camb_power(**cosmology))
    assert "too unlike" not in caplog.text


@pytest.mark.parametrize(("along", "across"), [(1.15, 0.9), (0.85, 1.05)])
def test_wrong_distances_remap_it_as_the_library_does(along, across):
    assert_agrees_with_library(
        WAVENUMBERS, eisenstein_hu_power(WAVENUMBERS, 0.2, 0.16, 0.7, 1, 0.6), along, across
    )


def test_a_strange_spectrum_goes_to_the_library_itself(caplog):
    _say_once.cache_clear()
    power = eisenstein_hu_power(WAVENUMBERS, 0.2, 0.16, 0.7, 1, 0.6)
    assert_agrees_with_library(WAVENUMBERS, power * (1 + 0.2 * np.exp(-(((WAVENUMBERS - 0.35) / 0.03) ** 2))))
    assert "too unlike" in caplog.text


def test_the_shipped_table_serves_new_examples_of_its_training():
    table = LoopTable(**np.load(SHIPPED_LOOPS))
    spectra = example_spectra(np.random.default_rng(1), 20)
    found = [table(each) for each in spectra]
    assert all(found) and found[1].displacement == pytest.approx(
        library_loops(spectra[1]).displacement, rel=1e-3
    )


def test_beyond_the_loops_it_follows_the_mass_and_keeps_the_extra_noise():
    shape, k = (
        power_shape(WAVENUMBERS, eisenstein_hu_power(WAVENUMBERS, 0.2, 0.16, 0.7, 1, 0.6)),
        np.array([0.3, 0.9]),
    )
    near, far = ours(shape, 0.6, k) - 0.2 * SHOT_NOISE
    assert far / near == pytest.approx(np.full(4, shape(0.9) / shape(0.3)))
    stochastic = ours(shape, 0.6, k, noise_2=10.0) - ours(shape, 0.6, k)
    assert stochastic[0] == pytest.approx(10 * SHOT_NOISE * (0.3 * MU) ** 2)


def test_a_bare_table_is_refused():
    with pytest.raises(InputError, match="power_shape"):
        ours(PowerShape(WAVENUMBERS, np.ones(len(WAVENUMBERS))), 0.6, np.array([0.1]))
