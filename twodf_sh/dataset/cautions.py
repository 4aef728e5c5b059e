"""Where a dataset suits its modes badly, or goes beyond what mocks have tested."""

import numpy as np

from twodf_sh.dataset.contents import DEEPEST_LOCAL_REDSHIFT, Dataset
from twodf_sh.survey.luminosity import PRESETS

# What the mocks with gravity of docs/evidence/ have spanned: (Mpc/h)^3 and h/Mpc.
_TESTED_VOLUMES, _TESTED_K_MAX = (3.6e7, 2.5e8), 0.15


def losses(dataset: Dataset) -> list[str]:
    """A sentence for each way in which a region's errors are larger, or less sure, than they need be."""
    found = []
    for name, region in dataset.regions.items():
        found += dataset.kind.losses(name, region.geometry, region.summary)
        if (
            dataset.kind.for_large_surveys
            and region.geometry.window.estimated
            and dataset.volume > _TESTED_VOLUMES[1]
        ):
            found.append(
                f"Region {name} has no mask, and a window estimated from the galaxies is too rough for the "
                f"errors of a survey this large. Give a mask or randoms."
            )
    return found


def beyond_validation(dataset: Dataset) -> list[str]:
    """A sentence for each way in which a dataset goes beyond what mocks with gravity have tested."""
    settings, volume, found = dataset.settings, dataset.volume / 1e9, []
    k_max, z_max, (least, most) = settings.k_range[1], settings.z_range[1], np.divide(_TESTED_VOLUMES, 1e9)
    untested = {
        f"{volume:.2g} (Gpc/h)^3, where they had {least:.2g} to {most:.2g}": not least <= volume <= most,
        f"k_max = {k_max:g} h/Mpc, where they had {_TESTED_K_MAX:g}": k_max > _TESTED_K_MAX,
        f"z up to {z_max:.2g}, where they had {DEEPEST_LOCAL_REDSHIFT:g}": z_max > DEEPEST_LOCAL_REDSHIFT,
    }
    if beyond := [phrase for phrase, holds in untested.items() if holds]:
        found.append(
            f"This dataset is beyond what mocks with gravity have validated: it has "
            f"{'; and '.join(beyond)}. Its errors may be smaller than the model deserves. Test it on mocks "
            f"of your own."
        )
    if volume > most:
        found[-1] += (
            " In so large a volume, `analysis: full` may find f sigma8 too low by 2% to 7%, as it does for "
            "N-body galaxies. `analysis: one_loop` recovers theirs to k = 0.2 h/Mpc."
        )
    uses_luminosities = settings.luminosity_bias != "none" or "depth" in settings.marginalise
    if z_max > DEEPEST_LOCAL_REDSHIFT and uses_luminosities and settings.luminosity in PRESETS.values():
        limits = ", ".join(f"{region.summary['mag_limit']:.1f}" for region in dataset.regions.values())
        found.append(
            f"The {settings.luminosity.band} luminosity model is of nearby galaxies, but is used to z = "
            f"{z_max:.2g}, with a magnitude limit of {limits}. Give a `luminosity` of your own, or build "
            f"with `luminosity_bias: none` and `marginalise: [completeness]`."
        )
    return found
