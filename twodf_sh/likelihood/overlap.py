"""How much two datasets measure the same volume, in which case their likelihoods may not be multiplied."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.skymap import SkyMap

# Sharing this much makes a joint error at most 7% too small.
MUCH_SHARED = 0.15
_NSIDE, _SHELLS = 64, 40


def shared_share(first: Likelihood, second: Likelihood) -> float:
    """The share of the smaller one's effective number of modes that the other also measures.

    That number is (k_max^3 - k_min^3) int w^2 dV, with w = nP/(1 + nP). What is shared has the k that both
    use and the lesser w, which is exact where the sparser sample is part of the denser.
    """
    both = (first, second)
    ranges = np.array([each.dataset.settings.k_range for each in both])
    common_k = max(ranges[:, 1].min() ** 3 - ranges[:, 0].max() ** 3, 0.0)
    ends = np.unique([end for each in both for end in _redshift_ends(each)])
    z = np.interp(np.linspace(0, len(ends) - 1, _SHELLS * (len(ends) - 1) + 1), range(len(ends)), ends)
    volumes = np.diff(first.dataset.settings.cosmology.distance(z) ** 3)
    weights = [_squared_weights(each, (z[1:] + z[:-1]) / 2) for each in both]
    modes = np.diff(ranges**3).ravel() * [volumes @ each.sum(axis=1) for each in weights]
    return float(common_k * volumes @ np.minimum(*weights).sum(axis=1) / modes.min())


def same_galaxies(first: Dataset, second: Dataset) -> bool:
    """Whether they come from one catalogue file, or have a region with the very same galaxies."""
    return bool(set(_marks(first)) & set(_marks(second)))


def _redshift_ends(likelihood: Likelihood) -> Floats:
    dataset = likelihood.dataset
    tables = [dataset.regions[name].geometry.profiles for name in likelihood.regions]
    return dataset.settings.cosmology.redshift([r for each in tables for r in (each.r_min, each.r_max)])


def _squared_weights(likelihood: Likelihood, z: Floats) -> Floats:
    """The mean of w^2 as [shell, pixel]."""
    dataset, total = likelihood.dataset, np.zeros((len(z), 12 * _NSIDE**2))
    r = dataset.settings.cosmology.distance(z)
    for name in likelihood.regions:
        geometry = dataset.regions[name].geometry
        profiles, mask = geometry.profiles, geometry.window.completeness
        density = profiles.at(profiles.number, r).clip(min=0) / r**2
        density *= (profiles.r_min < r) & (r < profiles.r_max)
        # A coarse pixel that the mask partly fills has its completeness over a part of its area.
        coarse = mask.at_nside(_NSIDE)
        filled = SkyMap(mask.nside, mask.pixels, np.ones(len(mask.pixels))).at_nside(_NSIDE).values
        signal = np.outer(
            density * (dataset.settings.fkp_power or Settings.fkp_power), coarse.values / filled
        )
        total[:, coarse.pixels] += filled * (signal / (1 + signal)) ** 2
    return total


def _marks(dataset: Dataset) -> Iterator[Any]:
    yield from _file_digests(dataset.provenance.get("catalogue"))
    for region in dataset.regions.values():
        yield region.summary["n_galaxies"], round(region.summary["area"])


def _file_digests(record: Any) -> Iterator[str]:
    if isinstance(record, dict):
        yield from [record["sha256"]] if record.get("sha256") else []
        record = list(record.values())
    for part in record if isinstance(record, list) else ():
        yield from _file_digests(part)
