"""The exact likelihood of one region."""

from functools import cached_property

from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.models import region_model
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel


class ExactRegion:
    """One Cholesky factorisation a call. `calls` counts them."""

    def __init__(self, dataset: Dataset, name: str) -> None:
        self._dataset, self._name, self.calls = dataset, name, 0

    @cached_property
    def model(self) -> Covariance:
        """It takes a few seconds to rebuild."""
        return region_model(self._dataset, self._name)

    def log_likelihood(self, galaxies: GalaxyModel) -> float:
        self.calls += 1
        amplitudes = self._dataset.regions[self._name].amplitudes
        return float(self.model.gaussian(galaxies).log_likelihood(amplitudes))
