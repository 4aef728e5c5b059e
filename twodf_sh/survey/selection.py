"""The first steps of every build: the usable range of redshift, the window and n(z)."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twodf_sh.errors import InputError
from twodf_sh.survey.counts import rescaled
from twodf_sh.survey.profiles import Profiles, fit_profiles
from twodf_sh.survey.redshift_distribution import N_BINS
from twodf_sh.survey.sample import Sample, StreamedSample
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.unevenness import unevenness
from twodf_sh.survey.window import Window, estimate_completeness, estimate_footprint, make_window

log = logging.getLogger(__name__)

FEWEST_GALAXIES = 200


def usable_settings(samples: Sequence[StreamedSample], settings: Settings) -> Settings:
    """Refuse a region with too few galaxies, and bring z_range within the catalogue's own cuts."""
    for sample in samples:
        if sample.n_galaxies < FEWEST_GALAXIES:
            raise InputError(
                f"Region {sample.name} has {sample.n_galaxies} galaxies, and at least {FEWEST_GALAXIES} "
                f"are needed. Check its ra and dec, and z_range."
            )
        if sample.mask is None and not settings.blind_to_completeness:
            log.warning(
                "Region %s has no mask and completeness is not marginalised, so any patchiness will count as "
                "clustering. Give a mask, or add completeness to `marginalise`.",
                sample.name,
            )
    return _within_the_galaxies(samples, settings)


def fit_selection(sample: Sample, settings: Settings) -> tuple[Window, Profiles, dict[str, Any]]:
    """The window and the radial profiles, with a description of the fit to n(z)."""
    galaxies, mask = sample.galaxies, sample.mask
    if mask is None:
        directions = galaxies.directions()
        footprint = estimate_footprint(directions, sample.box)
        if not len(footprint.pixels):
            raise InputError(f"The galaxies of region {sample.name} cover no area. Check their positions.")
        # Weighting by volume keeps nearby structure, which covers much sky, out of the window.
        weights = fit_profiles(sample, settings, footprint.area)[0].weights_of(galaxies, settings)
        mask = estimate_completeness(footprint, directions, weights, settings.window_smoothing)
    window = make_window(mask, sample.mask is None, settings.completeness_weights)
    completeness = window.completeness
    profiles, fit = fit_profiles(sample, settings, completeness.values.sum() * completeness.pixel_area)
    if "smooth" in settings.marginalise:
        factor = unevenness(galaxies, completeness, profiles, settings)
        profiles = replace(profiles, biased=factor * profiles.biased, infall=factor * profiles.infall)
    return window, profiles, fit


def fit_streamed_selection(
    sample: StreamedSample, settings: Settings
) -> tuple[Window, Profiles, dict[str, Any]]:
    """`fit_selection` on the subsample, with densities and weights that are those of all the galaxies."""
    factor = sample.n_galaxies / len(sample.subsample)
    few = Sample(sample.name, sample.subsample, sample.mask, sample.box, sample.mag_limit, sample.n_of_z)
    window, profiles, fit = fit_selection(few, replace(settings, fkp_power=settings.fkp_power * factor))
    histograms = {key: (factor * np.array(fit[key])).tolist() for key in ("histogram", "histogram_model")}
    return window, rescaled(profiles, factor, factor), fit | histograms


def _within_the_galaxies(samples: Sequence[StreamedSample], settings: Settings) -> Settings:
    """Move an end of z_range that lies beyond a cut in the catalogue, which no smooth n(z) could follow."""
    z = np.sort(np.concatenate([each.z_ends for each in samples]))
    (low, high), few = settings.z_range, 20
    step = (high - low) / N_BINS
    # A cut, unlike a tail, leaves a gap far wider than the spacing of the last galaxies.
    if high - z[-1] > max(5 * (z[-1] - z[-few]), step / 10):
        high = float(z[-1])
    if z[0] - low > max(5 * (z[few] - z[0]), 2 * step):
        low = float(z[0])
    if not low < high:
        raise InputError(f"Every galaxy has z = {low}. Check that the right column is read as redshift.")
    if (low, high) != tuple(settings.z_range):
        log.warning("The galaxies stop short of z_range, so the analysis uses %.4f < z < %.4f.", low, high)
    return replace(settings, z_range=(low, high))
