"""The amplitude that the modes prefer, with all else at the fiducial model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.likelihood.paths import Paths
from twodf_sh.model.galaxies import FIDUCIAL_B_SIGMA8, GalaxyModel, fiducial_model

_LOG_RATIOS = (-3.0, 2.3)  # of b_sigma8 to the fiducial one
_FOUND: dict[tuple[str, ...], float] = {}


def best_log_ratio(
    log_likelihood: Callable[[GalaxyModel], float], fiducial_power: Floats, tolerance: float
) -> float:
    """ln of the best b_sigma8 over the fiducial one."""
    fiducial = fiducial_model(fiducial_power)

    def cost(log_ratio: float) -> float:
        return -log_likelihood(replace(fiducial, b_sigma8=np.exp(log_ratio)))

    return float(minimize_scalar(cost, bounds=_LOG_RATIOS, options={"xatol": tolerance}).x)


def rough_amplitude(paths: Paths) -> float:
    """The best b_sigma8 of these paths' regions, to a few per cent."""
    dataset, key = paths.dataset, (paths.dataset.checksum, *paths.regions)

    def log_likelihood(galaxies: GalaxyModel) -> float:
        return sum(paths.log_likelihood(name, galaxies) for name in paths.regions)

    if key not in _FOUND:
        ratio = _scan_trained_tables(dataset, paths.regions)
        ratio = ratio or math.exp(best_log_ratio(log_likelihood, dataset.fiducial_power, 0.02))
        _FOUND[key] = FIDUCIAL_B_SIGMA8 * ratio
    return _FOUND[key]


def _scan_trained_tables(dataset: Dataset, regions: Sequence[str]) -> float | None:
    """A search would leave their domain, and so build the exact likelihood."""
    if not all(dataset.regions[name].fast for name in regions):
        return None
    fiducial, ratios = fiducial_model(dataset.fiducial_power), np.exp(np.arange(*_LOG_RATIOS, 0.03))
    models = [replace(fiducial, b_sigma8=ratio) for ratio in ratios]
    paths = Paths(dataset, regions).fast.values()
    total = np.sum([[path.log_likelihood(each) or -math.inf for each in models] for path in paths], axis=0)
    return float(ratios[total.argmax()]) if total.max() > -math.inf else None
