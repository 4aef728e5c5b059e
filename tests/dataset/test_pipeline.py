from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests import toy_survey
from tests.toy_survey import SETTINGS, draw, patchy_mask, whole_sky
from twodf_sh import InputError, Likelihood, eisenstein_hu_shape
from twodf_sh.cosmology.background import Background
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.sky import SkyBox, ra_dec, unit_vectors
from twodf_sh.survey.skymap import SkyMap

MARGINALISED = replace(SETTINGS, marginalise=("completeness", "depth"))


@pytest.fixture(scope="module")
def clustered():
    return toy_survey.clustered_sample()[0]


def turned(sample, ra, dec):
    """The sample with its middle moved to (ra, dec), and spun about that."""
    target = unit_vectors(ra, dec)
    rotation = Rotation.from_rotvec(target) * Rotation.align_vectors(target, unit_vectors(10, -27))[0]
    ra, dec = ra_dec(rotation.apply(sample.galaxies.directions()))
    mask = sample.mask
    if mask:
        sky = whole_sky(16)
        sky = sky.select(sky.directions() @ target > 0.7).at_nside(512)
        mask = SkyMap(sky.nside, sky.pixels, mask.at(rotation.inv().apply(sky.directions())))
    return replace(sample, galaxies=replace(sample.galaxies, ra=ra, dec=dec), mask=mask)


@pytest.mark.parametrize("known_mask", [True, False])
def test_rotation_leaves_the_fit_unchanged(clustered, known_mask):
    """The sample starts across RA = 0, and goes to the equator and over a pole."""
    sample = clustered if known_mask else replace(clustered, mask=None)
    best, sigma = toy_survey.best_fit(build_dataset([sample], MARGINALISED))
    assert (np.abs(best - [0.9, 0.47]) < 3 * sigma).all()
    for place in [(170, 3), (80, 86)]:
        moved, _ = toy_survey.best_fit(build_dataset([turned(sample, *place)], MARGINALISED))
        assert (np.abs(moved - best) < (0.03 if known_mask else 0.15) * sigma).all()


def test_the_unit_of_catalogue_weights_and_of_the_mask_does_not_matter():
    mask = patchy_mask()
    galaxies = replace(draw(2, mask, 3000), weight=np.random.default_rng(0).uniform(0.5, 2, 3000))
    scaled = Sample(
        "a", replace(galaxies, weight=1e3 * galaxies.weight), replace(mask, values=mask.values / 8)
    )
    first, second = (build_dataset([s], SETTINGS).regions["a"] for s in (Sample("a", galaxies, mask), scaled))
    assert first.check_value == pytest.approx(second.check_value, abs=1e-3)


def gapped(z):
    return toy_survey.counts(z) * ((z < 0.03) | (z > 0.05)) * (z < 0.075)


ODD = {
    "full sky at low k": {"box": SkyBox(), "k_range": (0.005, 0.05)},
    "polar cap": {"box": SkyBox(dec=(70, 90))},
    "thin strip": {"box": SkyBox((0, 90), (-1, 1))},
    "very sparse": {"size": 210},
    "shell": {"z_range": (0.05, 0.08)},
    "other cosmology": {"cosmology": Background(1.0)},
    "dark energy": {"cosmology": Background(0.2, -0.7)},
    "no FKP weights": {"fkp_power": 0.0},
    "k from zero": {"k_range": (0.0, 0.1)},
    "n(z) with zeros": {"dn_dz": gapped},
    "constant density": {"dn_dz": np.square, "luminosity_bias": "none"},
    "paper's modes": {"modes": "paper"},
}
HOPELESS = {
    "tiny patch": {"box": SkyBox((10, 11.5), (-1, 1))},
    "no radial mode": {"k_range": (0.001, 0.003)},
    "narrow k": {"k_range": (0.1, 0.101)},
    "thin shell": {"z_range": (0.079, 0.08)},
    "paper's modes at low k": {"modes": "paper", "k_range": (0.01, 0.04)},
    "too few galaxies": {"size": 20},
}


def build_odd(known_mask, box=toy_survey.BOX, size=3000, dn_dz=None, **changes):
    settings, mask = replace(MARGINALISED, **{"k_range": (0.02, 0.12)} | changes), patchy_mask(box, 64)
    table = (toy_survey.Z, dn_dz(toy_survey.Z)) if dn_dz is gapped else None
    galaxies = draw(4, mask, size, settings.z_range, dn_dz)
    return build_dataset([Sample("odd", galaxies, mask if known_mask else None, n_of_z=table)], settings)


@pytest.mark.parametrize("name", ODD)
def test_odd_surveys_build_and_find_no_clustering_in_a_poisson_catalogue(name):
    dataset = build_odd(known_mask=not {"box", "size"} & set(ODD[name]), **ODD[name])
    likelihood, amplitudes = Likelihood(dataset, method="exact"), dataset.regions["odd"].amplitudes
    assert np.isfinite(likelihood.log_likelihood(eisenstein_hu_shape(), 0.8, 0.5))
    summary = dataset.regions["odd"].summary
    assert 0 <= summary["effective_redshift"] <= 0.08 and 0 < summary["effective_luminosity"] < 10
    chi2 = amplitudes @ np.linalg.solve(likelihood.model("odd").shot_noise(), amplitudes)
    assert abs(chi2 - len(amplitudes)) < 4 * np.sqrt(2 * len(amplitudes))


@pytest.mark.parametrize("name", HOPELESS)
def test_surveys_that_hold_no_mode_are_refused_by_name(name):
    with pytest.raises(InputError, match=r"Widen|Check"):
        build_odd(known_mask="box" not in HOPELESS[name], **HOPELESS[name])


def test_z_range_shrinks_to_a_cut_in_the_catalogue(caplog):
    mask = patchy_mask()
    dataset = build_dataset([Sample("cut", draw(5, mask, 3000, (0.02, 0.06)), mask)], SETTINGS)
    assert dataset.settings.z_range == pytest.approx((0.02, 0.06), abs=3e-4)
    assert "stop short" in caplog.text
