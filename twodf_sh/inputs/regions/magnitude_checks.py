"""Checking that magnitudes and redshifts fit the luminosity model that will be applied to them."""

import logging

import numpy as np
from scipy.optimize import brentq

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.luminosity import FAINTEST, PRESETS, LuminosityModel
from twodf_sh.survey.settings import Settings

log = logging.getLogger(__name__)

# Errors of M*. At 2 L* they change r_b, and so b_sigma8, by 7% and a factor of 2.
_NOTABLE, _FATAL = 0.25, 2.0
_NOTABLE_DRIFT = 0.4  # of M*, from the nearer half of the galaxies to the further
_SCATTER = 3.0  # the error of M* from N galaxies is at most about this over sqrt(N)
_FEWEST, _MOST = 200, 20_000
_WIDEST_OFFSET = 10.0
# In L* above the threshold. The cap keeps a wrong redshift from dominating M*.
_CAP = 5.0
_THRESHOLDS = np.geomspace(FAINTEST, 300, 200)
_WITHOUT = "set `luminosity_bias: none` and `marginalise: [completeness]`"


def check_magnitudes(
    galaxies: Catalogue, settings: Settings, source: str, mag_limit: float | None = None
) -> None:
    """Warn or refuse if one region's galaxies, already cut, belong to another luminosity function.

    Without magnitudes, `mag_limit` is held against the redshifts. `source` starts each message.
    """
    if settings.luminosity_bias == "none" and "depth" not in settings.marginalise:
        return
    step = 1 + len(galaxies) // _MOST
    z = galaxies.z[::step]
    magnitudes = np.full(len(z), np.nan) if galaxies.magnitude is None else galaxies.magnitude[::step]
    known = np.isfinite(magnitudes)
    if known.sum() >= _FEWEST:
        _check_luminosities(z[known], magnitudes[known], mag_limit, settings, source)
    elif mag_limit and len(z) >= _FEWEST:
        _check_depth(z, mag_limit, settings, source)


def star_offset(z: Floats, magnitudes: Floats, model: LuminosityModel, background: Background) -> float:
    """The galaxies' own M* less the model's, at the model's alpha; +-10 if it is further off than that.

    At the most likely M*, the mean of L is that of the Schechter function above the limit at each
    galaxy's redshift (Sandage, Tammann and Yahil 1979). No n(z) enters, so clustering hardly matters.
    """
    # The faintest tenth is left out, as the depth may vary over the sky.
    limit = np.quantile(magnitudes, 0.9)
    z, magnitudes = z[magnitudes <= limit], magnitudes[magnitudes <= limit]
    least = model.of_magnitude(limit, z, background)
    excess = model.of_magnitude(magnitudes, z, background) - least
    expected = model.visible_mean(lambda each: np.minimum(each - _THRESHOLDS[:, None], _CAP), _THRESHOLDS)

    def score(offset: float) -> float:
        scale = 10 ** (0.4 * offset)
        return float(
            np.mean(np.minimum(scale * excess, _CAP) - np.interp(scale * least, _THRESHOLDS, expected))
        )

    if score(-_WIDEST_OFFSET) >= 0:
        return -_WIDEST_OFFSET
    if score(_WIDEST_OFFSET) <= 0:
        return _WIDEST_OFFSET
    return float(brentq(score, -_WIDEST_OFFSET, _WIDEST_OFFSET, xtol=1e-4))


def _check_luminosities(
    z: Floats, magnitudes: Floats, limit: float | None, settings: Settings, source: str
) -> None:
    model, background = settings.luminosity, settings.cosmology
    noise = 3 * _SCATTER / np.sqrt(len(z))
    offset = star_offset(z, magnitudes, model, background)
    if abs(offset) > max(_NOTABLE, noise):
        found = f"M* = {model.m_star + offset:.2f}" if abs(offset) < _WIDEST_OFFSET else "no M* near it"
        fitting = [
            name
            for name, preset in PRESETS.items()
            if abs(star_offset(z, magnitudes, preset, background)) < max(_NOTABLE, noise)
        ]
        remedy = (
            f"They fit `luminosity: {fitting[0]}`. Set that if it is their band, or"
            if fitting
            else "Check that they are apparent magnitudes. Give their band's `luminosity`, or"
        )
        message = (
            f"{source}: the magnitudes do not fit the {model.band} luminosity function, whose M* is "
            f"{model.m_star:.2f}: they give {found}. {remedy} {_WITHOUT}."
        )
        if _FATAL + noise < abs(offset) < _WIDEST_OFFSET and settings.luminosity_bias != "none":
            raise InputError(message)
        log.warning("%s", message)
        return
    near = z < np.median(z)
    if min(near.sum(), (~near).sum()) >= _FEWEST // 4:
        first, last = (star_offset(z[half], magnitudes[half], model, background) for half in (near, ~near))
        if abs(last - first) > max(_NOTABLE_DRIFT, 2 * noise):
            log.warning(
                "%s: the magnitudes give M* = %.2f below z = %.3f but %.2f above it. Check that they belong "
                "to these redshifts, and the `k_plus_e` of `luminosity`; or %s.",
                *(source, model.m_star + first, np.median(z), model.m_star + last, _WITHOUT),
            )
    if limit and limit - magnitudes.max() > _NOTABLE:
        log.warning(
            "%s: `mag_limit` is %g, but the magnitudes end at %.2f. Give the catalogue's own limit.",
            *(source, limit, magnitudes.max()),
        )


def _check_depth(z: Floats, limit: float, settings: Settings, source: str) -> None:
    """The mean redshift must be one that a limit within a magnitude gives, to 10% for clustering."""
    model, background = settings.luminosity, settings.cosmology
    nodes = np.linspace(z.min(), z.max(), 200)
    volume = background.distance(nodes) ** 2 * background.distance_slope(nodes)
    thresholds = model.of_magnitude(limit + np.array([[-1], [0], [1]]), nodes, background)
    counts = volume * model.visible_density(thresholds) + 1e-300
    lowest, expected, highest = counts @ nodes / counts.sum(axis=1)
    if not lowest / 1.1 < z.mean() < highest * 1.1:
        log.warning(
            "%s: a %s limit of %g would give a mean redshift of %.3f, but the galaxies have %.3f. Check "
            "`mag_limit`, and give its band's `luminosity`, or %s.",
            *(source, model.band, limit, expected, z.mean(), _WITHOUT),
        )
