"""The ways to compute one region's Gaussian likelihood, and the choice among them."""

import logging
from collections.abc import Sequence
from functools import partial
from typing import Protocol

from twodf_sh.dataset.contents import Dataset
from twodf_sh.likelihood.exact import ExactRegion
from twodf_sh.likelihood.guarded import GuardedRegion
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.pooled.fast import PooledRegion

log = logging.getLogger(__name__)


class RegionLikelihood(Protocol):
    """A path may keep work on a model's shape for as long as it is given that very object.

    That shape already holds the factor of `power_k2`.
    """

    def log_likelihood(self, galaxies: GalaxyModel) -> float: ...


class Paths:
    """`chosen` has the path of each region, and `exact` the one that it can fall back on."""

    def __init__(self, dataset: Dataset, regions: Sequence[str], method: str) -> None:
        self.exact = {name: ExactRegion(dataset, name) for name in regions}
        self.chosen: dict[str, RegionLikelihood] = dict(self.exact)
        self._warned = False
        if method == "fast":
            for name in regions:
                if dataset.pooled:
                    self.chosen[name] = PooledRegion(
                        dataset, name, self.exact[name], partial(self._fall_back, name)
                    )
                elif tables := dataset.regions[name].fast:
                    self.chosen[name] = GuardedRegion(dataset, tables, partial(self._fall_back, name))
            if self.chosen == self.exact:
                log.info("This dataset has no fast likelihood, so the exact one is used.")

    def _fall_back(self, name: str, galaxies: GalaxyModel) -> float:
        if not self._warned:
            self._warned = True
            log.warning(
                "The model with %s, or its P(k), is outside the fast likelihood's validated domain. Such "
                "models get the exact, slower likelihood. This is said once.",
                galaxies,
            )
        return self.exact[name].log_likelihood(galaxies)
