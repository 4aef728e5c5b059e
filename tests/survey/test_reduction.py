"""The separable sample and the plates' self-calibration, on unclustered Schechter galaxies."""

import json
from dataclasses import replace

import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from scipy.integrate import quad

from twodf_sh.errors import InputError
from twodf_sh.survey.calibration import self_calibrate
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.reduction import best_limit, separable_sample, without_faint_losses
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import ra_dec
from twodf_sh.survey.skymap import SkyMap, pixel_centres

NSIDE, PIXELS = 64, np.arange(16384, 16384 + 256)
PLATE = np.arange(256) // 32
Z, M = np.arange(0.0005, 0.35, 0.001), np.arange(13.005, 20.2, 0.01)
COSMOLOGY = FlatLambdaCDM(100, 0.3)
VOLUME = COSMOLOGY.differential_comoving_volume(Z).value
STAR = -19.66 + COSMOLOGY.distmod(Z).value + (Z + 6 * Z**2) / (1 + 20 * Z**3)
LUMINOSITY = 10 ** (0.4 * (STAR[:, None] - M))
DENSITY = 0.0161 * 0.4 * np.log(10) * 0.01 * LUMINOSITY**-0.21 * np.exp(-LUMINOSITY)


def by_plate(values):
    return SkyMap(NSIDE, PIXELS, np.resize(values, 8).astype(float)[PLATE])


def observe(completeness, depth, mu=(99,), slope=(1,), shift=(0,), count=1_200_000):
    """Catalogue magnitudes m are such that the true ones are 19.3 + shift + slope (m - 19.3)."""
    rng = np.random.default_rng(5)
    chances = (VOLUME[:, None] * DENSITY).ravel()
    row, column = np.divmod(
        np.repeat(np.arange(chances.size), rng.poisson(count * chances / chances.sum())), len(M)
    )
    z, true = Z[row] + rng.uniform(-5e-4, 5e-4, len(row)), M[column] + rng.uniform(-5e-3, 5e-3, len(row))
    pixel = rng.integers(256, size=len(z))
    c, limit, mu, slope, shift = (
        by_plate(each).values[pixel] for each in (completeness, depth, mu, slope, shift)
    )
    magnitude = 19.3 + (true - 19.3 - shift) / slope
    seen = (magnitude < limit) & (rng.random(len(z)) < c * 0.99 * (1 - np.exp(magnitude - mu)))
    directions = pixel_centres(NSIDE, PIXELS)[pixel[seen]]
    galaxies = Catalogue(*ra_dec(directions), z[seen], None, magnitude[seen], PLATE[pixel[seen]])
    return Sample("test", galaxies, by_plate(completeness))


def test_the_reduced_sample_is_separable():
    depth, mu = [19.0, 19.3, 19.5, 19.4], [19.7, 19.7, 23, 20.2, 21]
    parent = replace(observe([0.9, 0.6, 1], depth, mu), mag_limit=19.3)
    sample, report = separable_sample(parent, Settings(), by_plate(depth), by_plate(mu), seed=1)
    galaxies = sample.galaxies
    assert len(galaxies) + sum(report["dropped"].values()) == len(parent.galaxies)
    assert sample.mask.pixels.tolist() == PIXELS[PLATE % 4 > 0].tolist()
    assert galaxies.magnitude.max() <= 19.3 and galaxies.z.max() < 0.25
    # Every plate has the mask's share of the galaxies, in every bin of redshift.
    counts = np.histogram2d(galaxies.plate, galaxies.z, [np.arange(9), [0, 0.07, 0.12, 0.17, 0.25]])[0]
    shares = np.bincount(PLATE[PLATE % 4 > 0], sample.mask.values) / sample.mask.values.sum()
    expected = np.outer(shares, counts.sum(axis=0))[shares > 0]
    assert ((counts[shares > 0] - expected) ** 2 / expected).sum() < 45  # 20 degrees of freedom
    again, other = (
        separable_sample(parent, Settings(), by_plate(depth), by_plate(mu), seed)[0] for seed in (1, 2)
    )
    assert np.array_equal(again.galaxies.z, galaxies.z) and not np.array_equal(other.galaxies.z, galaxies.z)


@pytest.mark.parametrize("mu", [99.0, 19.5])
def test_the_best_limit_is_that_of_a_direct_search(mu):
    depth = np.array([18.7, 19.1, 19.25, 19.3, 19.35, 19.4, 19.5, 19.9])

    def volume(limit):
        signal = 5000 * 0.8 * 0.99 * max(1 - np.exp(limit - mu), 0) * DENSITY[:250, limit > M].sum(axis=1)
        return (depth > limit - 1e-9).sum() * VOLUME[:250] @ (signal / (1 + signal)) ** 2

    sample = Sample("test", Catalogue(*np.zeros((3, 0))), by_plate([0.8]))
    found = best_limit(sample, Settings(), by_plate(depth), by_plate([mu]))
    assert volume(found) > 0.999 * max(map(volume, np.arange(1800, 2000) / 100))


@pytest.mark.parametrize("mu", [19.2, 19.8, 22.0])
def test_the_overall_completeness_is_recovered(mu):
    factor = without_faint_losses(by_plate([0.8]), by_plate([mu]), 19.4).values[0]
    observed = quad(lambda m: factor * 0.99 * (1 - np.exp(m - mu)) * 10 ** (m / 2), 0, min(mu, 19.4))[0]
    assert observed / quad(lambda m: 10 ** (m / 2), 0, 19.4)[0] == pytest.approx(0.8)


def test_self_calibration_recovers_each_plate():
    slope = 1 + np.array([0.08, -0.08, 0, 0, 0.05, -0.05, 0, 0])
    shift = np.array([0.1, 0.1, -0.15, 0.15, -0.1, -0.1, 0, 0])
    depth, mu = by_plate([19.3, 19.4]), by_plate([21, 22, 23])
    parent = replace(observe([1, 0.7], [19.3, 19.4], [21, 22, 23], slope, shift), mag_limit=19.3)
    sample, report = self_calibrate(parent, Settings(), depth, mu)
    a, b = np.transpose(
        [[plate["a"], plate["b"]] for plate in json.loads(json.dumps(report))["plates"].values()]
    )
    np.testing.assert_allclose(a, slope, atol=0.025)
    np.testing.assert_allclose(a * 19.3 + b - 19.3, shift, atol=0.03)
    assert sample.mag_limit == pytest.approx(19.15, abs=0.03)
    assert sample.galaxies.magnitude.max() <= sample.mag_limit + 1e-9
    assert sample.mask.pixels.tolist() == PIXELS.tolist()
    assert len(sample.galaxies) + sum(report["dropped"].values()) == len(parent.galaxies)

    def density_scatter(sample):
        density = np.bincount(sample.galaxies.plate) / np.bincount(PLATE, sample.mask.values)
        return density.std() / density.mean()

    assert density_scatter(sample) < 0.25 * density_scatter(
        separable_sample(parent, Settings(), depth, mu)[0]
    )


def test_what_is_missing_is_named():
    parent = replace(observe([1], [19.3], count=20_000), mag_limit=19.3)
    galaxies = parent.galaxies
    with pytest.raises(InputError, match="not cut in redshift"):
        self_calibrate(replace(parent, galaxies=galaxies.select(galaxies.z < 0.25)), Settings())
    with pytest.raises(InputError, match="plate numbers"):
        self_calibrate(replace(parent, galaxies=replace(galaxies, plate=None)), Settings())
    with pytest.raises(InputError, match="no magnitudes"):
        separable_sample(replace(parent, galaxies=replace(galaxies, magnitude=None)), Settings())
    with pytest.raises(InputError, match="as deep as"):
        separable_sample(parent, Settings(), by_plate([19.0]))
