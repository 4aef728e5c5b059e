"""Where a dataset suits its modes badly, or goes beyond what mocks have tested."""

from typing import NamedTuple

from twodf_sh.dataset.contents import DEEPEST_LOCAL_REDSHIFT, Dataset
from twodf_sh.survey.luminosity import PRESETS


class _Tested(NamedTuple):
    """What the mocks with gravity of docs/evidence/ have spanned, in (Gpc/h)^3 and h/Mpc."""

    least_volume: float
    most_volume: float
    k_max: float
    z_max: float

    def beyond(self, dataset: Dataset) -> list[str]:
        volume, k_max, z_max = dataset.volume / 1e9, dataset.settings.k_range[1], dataset.settings.z_range[1]
        least, most = self.least_volume, self.most_volume
        phrases = {
            f"{volume:.2g} (Gpc/h)^3, where they had {least:g} to {most:g}": not least <= volume <= most,
            f"k_max = {k_max:g} h/Mpc, where they had {self.k_max:g}": k_max > self.k_max,
            f"z up to {z_max:.2g}, where they had {self.z_max:g}": z_max > self.z_max,
        }
        return [phrase for phrase, holds in phrases.items() if holds]


_NEAR, _DEEP = _Tested(0.036, 0.25, 0.15, DEEPEST_LOCAL_REDSHIFT), _Tested(0.7, 1.4, 0.2, 0.6)
_FOR_NEAR = "For a survey of this size, use `analysis: full` with `local_anisotropy`, to k = 0.15 h/Mpc."
_FOR_DEEP = (
    "For a survey of this size, use `analysis: one_loop`, to k = 0.2 h/Mpc. In mocks and for N-body "
    "galaxies, `analysis: full` finds f sigma8 too low by 2% to 5% near k = 0.15 h/Mpc, and by 5% to 7% at "
    "0.2."
)


def losses(dataset: Dataset) -> list[str]:
    """A sentence for each way in which a region's errors are larger, or less sure, than they need be."""
    found = []
    for name, region in dataset.regions.items():
        found += dataset.kind.losses(name, region.geometry, region.summary)
        if (
            dataset.kind.for_large_surveys
            and region.geometry.window.estimated
            and dataset.volume / 1e9 > _NEAR.most_volume
        ):
            found.append(
                f"Region {name} has no mask, and a window estimated from the galaxies is too rough for the "
                f"errors of a survey this large. Give a mask or randoms."
            )
    return found


def beyond_validation(dataset: Dataset, perturbative: bool = False) -> list[str]:
    """A sentence for each way in which a dataset goes beyond the mocks that tested a kind of model."""
    settings, z_max, found = dataset.settings, dataset.settings.z_range[1], []
    if beyond := (_DEEP if perturbative else _NEAR).beyond(dataset):
        large, advice = dataset.volume / 1e9 > _NEAR.most_volume, []
        if not (large and perturbative):
            advice.append(_FOR_DEEP if large else _FOR_NEAR)
        if _NEAR.beyond(dataset) and _DEEP.beyond(dataset):
            advice.append(
                "Its errors may be smaller than the model deserves, so test it with `twodf-sh validate`."
            )
        found.append(
            f"This dataset is beyond what mocks with gravity have validated for "
            f"{'one loop' if perturbative else 'the linear model'}: it has {'; and '.join(beyond)}. "
            + " ".join(advice)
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
