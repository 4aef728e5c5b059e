"""Each region's Gaussian likelihood: by its fast path where that holds, and otherwise exactly."""

import logging
from collections.abc import Sequence
from functools import partial

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.models import region_model
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.kind import FastPath

log = logging.getLogger(__name__)


class Paths:
    """`fast` has the fast path of each region that has one. `exact_calls` counts factorisations."""

    def __init__(self, dataset: Dataset, regions: Sequence[str], method: str = "fast") -> None:
        self.dataset, self.regions, self.exact_calls = dataset, regions, 0
        self.fast: dict[str, FastPath] = {}
        self._models: dict[str, Covariance] = {}
        self._amplitudes = {name: dataset.regions[name].amplitudes for name in regions}
        self._warned = False
        for name in regions if method == "fast" else ():
            region, model = dataset.regions[name], partial(self.model, name)
            if path := dataset.kind.fast_path(
                region.amplitudes, region.fast, model, dataset.grids.k, dataset.fiducial_power
            ):
                self.fast[name] = path

    def use(self, name: str, amplitudes: Floats) -> None:
        """Give a region other amplitudes, such as a mock's."""
        self._amplitudes[name] = amplitudes
        if name in self.fast and not self.fast[name].use(amplitudes):
            del self.fast[name]

    def model(self, name: str) -> Covariance:
        """A region's exact covariance. It takes a few seconds to rebuild, the first time."""
        if name not in self._models:
            self._models[name] = region_model(self.dataset, name)
        return self._models[name]

    def log_likelihood(self, name: str, galaxies: GalaxyModel) -> float:
        if name in self.fast:
            if (value := self.fast[name].log_likelihood(galaxies)) is not None:
                return value
            self._warn_once(galaxies)
        self.exact_calls += 1
        return float(self.model(name).gaussian(galaxies).log_likelihood(self._amplitudes[name]))

    def chi_squared(self, name: str, galaxies: GalaxyModel) -> tuple[float, int]:
        """The sum of the squares of a region's whitened amplitudes, and their number."""
        if name in self.fast and (found := self.fast[name].chi_squared(galaxies)):
            return found
        whitened = self.model(name).gaussian(galaxies).whitened(self._amplitudes[name])
        return float(whitened @ whitened), len(whitened)

    def _warn_once(self, galaxies: GalaxyModel) -> None:
        if not self._warned:
            self._warned = True
            log.warning(
                "%s is outside the fast likelihood's validated domain. Such models get the exact, slower "
                "likelihood. This is said once.",
                "This spectrum" if galaxies.extra_terms else f"The model with {galaxies}, or its P(k),",
            )
