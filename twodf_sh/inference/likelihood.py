"""The likelihood of a dataset, for use from Python and by the plug-ins."""

import logging
import math
import os
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import PowerShape
from twodf_sh.dataset.contents import FIDUCIAL_SIGMA_PAIR, Dataset
from twodf_sh.dataset.models import region_model
from twodf_sh.dataset.storage import load_dataset
from twodf_sh.errors import InputError, PowerSpectrumError
from twodf_sh.inference.fast import FastRegion
from twodf_sh.model.covariance import CovarianceModel
from twodf_sh.model.fingers_of_god import LARGEST_SIGMA_PAIR

log = logging.getLogger(__name__)

# A function from k (h/Mpc) to P(k)/sigma8^2 in (Mpc/h)^3; usually a PowerShape.
Shape = Callable[[Floats], Floats]


class Likelihood:
    """ln L = -(D^T C^-1 D + ln det C + N ln 2 pi)/2, summed over independent regions.

    `dataset` is a shipped name, a path or a loaded dataset. With `method="fast"`, a model outside the
    validated domain, or a dataset built with --no-fast, falls back on the exact likelihood;
    `exact_calls` counts the exact evaluations of a region. Give each thread an instance of its own.
    """

    def __init__(
        self,
        dataset: Dataset | str | os.PathLike[str] | None = None,
        regions: Sequence[str] | None = None,
        method: Literal["fast", "exact"] = "fast",
    ) -> None:
        if method not in ("fast", "exact"):
            raise InputError(f"method is {method!r}. Choose fast or exact.")
        self.dataset = dataset if isinstance(dataset, Dataset) else load_dataset(dataset)
        self.regions = self.dataset.region_names(regions)
        self.k = self.dataset.grids.k
        self.exact_calls = 0
        tables = {name: self.dataset.regions[name].fast for name in self.regions}
        self._fast = {name: FastRegion(fast) for name, fast in tables.items() if fast and method == "fast"}
        if method == "fast" and not self._fast:
            log.info("This dataset has no fast likelihood, so the exact one is used.")
        self._models: dict[str, CovarianceModel] = {}
        self._shape: Shape | None = None
        self._warned = False

    @property
    def effective_redshift(self) -> float:
        """The redshift at which these regions' modes measure the amplitude of velocities."""
        return self.dataset.effective_redshift(self.regions)

    def log_likelihood(
        self, shape: Shape, b_sigma8: float, beta: float, sigma_pair: float = FIDUCIAL_SIGMA_PAIR
    ) -> float:
        """ln L for L* galaxies with the power b_sigma8^2 shape(k), beta(L*,0), and sigma_pair in km/s."""
        if not (0 <= b_sigma8 < 1e3 and abs(beta) < 1e3 and 0 <= sigma_pair <= LARGEST_SIGMA_PAIR):
            raise InputError(
                f"Cannot use b_sigma8 = {b_sigma8}, beta = {beta}, sigma_pair = {sigma_pair}. They must "
                f"be of a physical size, with b_sigma8 >= 0 and "
                f"0 <= sigma_pair <= {LARGEST_SIGMA_PAIR:.0f} km/s."
            )
        # Only a PowerShape is known not to change between calls.
        if shape is not self._shape or not isinstance(shape, PowerShape):
            self._prepare(shape)
        total = 0.0
        for name in self.regions:
            coefficients = self._coefficients.get(name)
            value = None
            if coefficients is not None:
                value = self._fast[name].log_likelihood(coefficients, b_sigma8**2, beta, sigma_pair)
            total += self._exact(name, b_sigma8, beta, sigma_pair) if value is None else value
        return total

    def model(self, region: str) -> CovarianceModel:
        """A region's covariance model. It takes a few seconds to rebuild, the first time."""
        if region not in self._models:
            self._models[region] = region_model(self.dataset, region)
        return self._models[region]

    def _prepare(self, shape: Shape) -> None:
        power = np.asarray(shape(self.k), dtype=float)
        if power.shape != self.k.shape or not (power.min() > 0 and power.max() < math.inf):
            raise PowerSpectrumError(
                f"P(k) must be finite and positive at each of the {len(self.k)} wavenumbers from "
                f"{self.k[0]:.3g} to {self.k[-1]:.3g} h/Mpc."
            )
        ratio = power / self.dataset.fiducial_power
        self._coefficients = {name: fast.project(ratio) for name, fast in self._fast.items()}
        self._shape, self._power = shape, power

    def _exact(self, name: str, b_sigma8: float, beta: float, sigma_pair: float) -> float:
        if name in self._fast and not self._warned:
            self._warned = True
            log.warning(
                "The model with b_sigma8 = %.3g, beta = %.3g and sigma_pair = %.0f, or its P(k), is outside "
                "the fast likelihood's validated domain. Such models get the exact, slower likelihood. "
                "This is said once.",
                *(b_sigma8, beta, sigma_pair),
            )
        self.exact_calls += 1
        gaussian = self.model(name).gaussian(b_sigma8**2 * self._power, beta, sigma_pair)
        return float(gaussian.log_likelihood(self.dataset.regions[name].amplitudes))
