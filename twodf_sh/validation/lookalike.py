"""Mocks that resemble a dataset, and the true selection function to analyse them with."""

from dataclasses import replace
from typing import Any

import numpy as np

from twodf_sh.dataset.contents import Dataset
from twodf_sh.mocks import MockRegion, ObservedRegion, Recipe
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.skymap import SkyMap

# The mean share of targets that get a redshift, at a patchiness of 1.
_MEAN_SUCCESS = 0.85
# Luminous red galaxies, much as BOSS's, in a universe with Planck's amplitude.
_DEEP = {"sigma8": 0.81, "b_sigma8": 1.25, "beta": 0.33, "sigma_pair": 400.0, "satellites": 0.12}


def lookalike_recipe(dataset: Dataset, deep: bool = False, **changes: Any) -> Recipe:
    """The paper's mock universe, seen with patchy completeness and depth that varies by 0.1 mag.

    `deep` mocks have gravity, and luminous galaxies at the dataset's effective redshift.
    """
    settings = dataset.settings
    if deep:
        changes = {
            "kind": "nonlinear",
            "redshift": round(dataset.effective_redshift(), 1) or 0.1,
            **_DEEP,
            **changes,
        }
    recipe = Recipe(
        z_range=settings.z_range,
        background=settings.cosmology,
        luminosity_bias=settings.luminosity_bias != "none",
        evolution=settings.evolution,
        luminosity=settings.luminosity,
        patchiness=1.0,
        depth_rms=0.1 if "depth" in settings.marginalise else 0.0,
    )
    if changes.get("harder") or changes.get("bias_slope"):
        recipe = replace(recipe, z_pivot=round(dataset.pivot_redshift, 6))
    return replace(recipe, **changes)


def lookalike_regions(dataset: Dataset) -> list[MockRegion]:
    """Each region's window, n(z) and magnitude limit, with about as many galaxies."""
    background, regions = dataset.settings.cosmology, []
    for name, region in dataset.regions.items():
        profiles = region.geometry.profiles
        z = background.redshift(profiles.r)
        counts = profiles.number * background.distance_slope(z) / _MEAN_SUCCESS
        window, limit = region.geometry.window.completeness, region.summary["mag_limit"]
        regions.append(MockRegion(name, window, np.append(0, z), np.append(0, counts), limit))
    return regions


def true_sample(region: MockRegion, observed: ObservedRegion, settings: Settings) -> Sample:
    """A mock region with the separable mask and n(z) nearest to its true ones.

    The table is normalised: times the mask, it is the expected dN/dz per steradian.
    """
    background, lf, z = settings.cosmology, settings.luminosity, region.z[1:]
    limits, patch = np.unique(observed.mag_limit.values, return_inverse=True)
    visible = [
        lf.visible_density(np.minimum(lf.of_magnitude(m, z, background), 100))
        for m in (region.mag_limit, *limits)
    ]
    boost = np.array(visible[1:]) / visible[0]

    counts = region.counts[1:]
    density = counts / (background.distance(z) ** 2 * background.distance_slope(z))
    weights = (
        counts / (1 + density * settings.fkp_power) * (z > settings.z_range[0]) * (z < settings.z_range[1])
    )
    completeness = observed.completeness
    mask = completeness.values * (boost @ weights / weights.sum())[patch]
    table = counts * (np.bincount(patch, completeness.values) @ boost) / mask.sum()
    sky_map = SkyMap(completeness.nside, completeness.pixels, mask)
    galaxies = observed.catalogue.nearer_than(settings.z_range[1])
    return Sample(region.name, galaxies, sky_map, mag_limit=region.mag_limit, n_of_z=(z, table))
