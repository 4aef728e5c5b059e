"""The fast likelihood inside its validated domain, and another outside it."""

from collections.abc import Callable

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset, FastTables
from twodf_sh.model.galaxies import GalaxyModel, Shape
from twodf_sh.modes.single.fast import FastRegion


class GuardedRegion:
    """`fallback` gives ln L for the models that the tables refuse."""

    def __init__(
        self, dataset: Dataset, tables: FastTables, fallback: Callable[[GalaxyModel], float]
    ) -> None:
        self._fast, self._fallback = FastRegion(tables), fallback
        self._k, self._fiducial_power = dataset.grids.k, dataset.fiducial_power
        self._shape: Shape | None = None
        self._coefficients: Floats | None = None

    def log_likelihood(self, galaxies: GalaxyModel) -> float:
        if galaxies.shape is not self._shape:
            self._coefficients = self._fast.project(galaxies.shape(self._k) / self._fiducial_power)
            self._shape = galaxies.shape
        value = (
            None if self._coefficients is None else self._fast.log_likelihood(self._coefficients, galaxies)
        )
        return self._fallback(galaxies) if value is None else value
