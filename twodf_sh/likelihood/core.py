"""The likelihood of a dataset, for use from Python and by the plug-ins."""

import logging
import math
import os
from collections.abc import Sequence
from typing import Literal

import numpy as np

from twodf_sh.cosmology.power import PowerShape
from twodf_sh.dataset.cautions import untested_reach
from twodf_sh.dataset.contents import FIDUCIAL_SIGMA_PAIR, Dataset
from twodf_sh.dataset.storage import load_dataset
from twodf_sh.errors import InputError, PowerSpectrumError
from twodf_sh.likelihood.analyses import Analysis, checked_analysis
from twodf_sh.likelihood.local_amplitudes.integral import LocalAmplitudes, MixedRegion
from twodf_sh.likelihood.local_amplitudes.prior import count_ratios, shell_prior
from twodf_sh.likelihood.local_amplitudes.statistics import region_shells
from twodf_sh.likelihood.paths import Paths, RegionLikelihood
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.fingers_of_god import LARGEST_SIGMA_PAIR
from twodf_sh.model.galaxies import GalaxyModel, Shape, TabulatedShape, k2_factor

log = logging.getLogger(__name__)


class Likelihood:
    """ln L = -(D^T C^-1 D + ln det C + N ln 2 pi)/2, summed over independent regions.

    With `analysis="full"`, each region's L is integrated over the random amplitudes of its radial shells.

    `dataset` is a shipped name, a path or a loaded dataset. With `method="fast"`, a model outside the
    validated domain, or a dataset built with --no-fast, falls back on the exact likelihood;
    `exact_calls` counts the exact evaluations of a region. Give each thread an instance of its own.
    """

    def __init__(
        self,
        dataset: Dataset | str | os.PathLike[str] | None = None,
        regions: Sequence[str] | None = None,
        method: Literal["fast", "exact"] = "fast",
        analysis: Analysis = "paper",
    ) -> None:
        self.analysis = checked_analysis(analysis)
        if method not in ("fast", "exact"):
            raise InputError(f"method is {method!r}. Choose fast or exact.")
        self.dataset = dataset if isinstance(dataset, Dataset) else load_dataset(dataset)
        self.regions = self.dataset.region_names(regions)
        for caution in untested_reach(self.dataset):
            log.warning("%s", caution)
        self.k = self.dataset.grids.k
        self._paths = Paths(self.dataset, self.regions, method)
        self._terms = [self._term(name) for name in self.regions]
        self._shape: Shape | None = None
        self._bend = 0.0

    @property
    def exact_calls(self) -> int:
        return sum(path.calls for path in self._paths.exact.values())

    @exact_calls.setter
    def exact_calls(self, count: int) -> None:
        for index, path in enumerate(self._paths.exact.values()):
            path.calls = 0 if index else count

    @property
    def effective_redshift(self) -> float:
        """The redshift at which these regions' modes measure the amplitude of velocities."""
        return self.dataset.effective_redshift(self.regions)

    @property
    def nonlinear_redshift(self) -> float:
        """Where the non-linear spectrum is taken: at `effective_redshift`, or in the paper's model today."""
        return self.effective_redshift if self.dataset.pooled or self.analysis == "full" else 0.0

    def log_likelihood(
        self,
        shape: Shape,
        b_sigma8: float,
        beta: float,
        sigma_pair: float = FIDUCIAL_SIGMA_PAIR,
        bias_slope: float = 0.0,
        power_k2: float = 0.0,
        anisotropy: float = 0.0,
    ) -> float:
        """ln L for L* galaxies with the power b_sigma8^2 shape(k), beta(L*,0), and sigma_pair in km/s.

        The bias is the assumed one times 1 + bias_slope (z - `dataset.pivot_redshift`). No prior is included.
        The power is multiplied by exp[power_k2 k^2/(1 + k^2/0.3^2)], with k in h/Mpc.
        `anisotropy` is alpha_parallel/alpha_perpendicular - 1 at `effective_redshift`, for pooled datasets.
        """
        sizes = 0 <= b_sigma8 < 1e3 and abs(beta) < 1e3 and abs(bias_slope) < 1e3 and abs(power_k2) < 1e3
        if not (sizes and 0 <= sigma_pair <= LARGEST_SIGMA_PAIR):
            raise InputError(
                f"Cannot use {GalaxyModel(shape, b_sigma8, beta, sigma_pair, bias_slope, power_k2)}. They "
                f"must be of a physical size, with b_sigma8 >= 0 and "
                f"0 <= sigma_pair <= {LARGEST_SIGMA_PAIR:.0f} km/s."
            )
        if anisotropy and not self.dataset.pooled:
            raise InputError(
                f"anisotropy is {anisotropy}, but only pooled modes model it. Leave it at 0, or build the "
                f"dataset with `modes: pooled`."
            )
        # Only a PowerShape is known not to change between calls.
        if shape is not self._shape or not isinstance(shape, PowerShape):
            self._prepare(shape)
        if power_k2 != self._bend:
            self._bend, self._table = power_k2, TabulatedShape(self._power * k2_factor(self.k, power_k2))
        galaxies = GalaxyModel(self._table, b_sigma8, beta, sigma_pair, bias_slope, anisotropy=anisotropy)
        return sum(term.log_likelihood(galaxies) for term in self._terms)

    def model(self, region: str) -> Covariance:
        """A region's covariance model. It takes a few seconds to rebuild, the first time."""
        return self._paths.exact[region].model

    def _term(self, name: str) -> RegionLikelihood:
        if self.analysis == "paper":
            return self._paths.chosen[name]
        region = self.dataset.regions[name]
        shells = region.shells or region_shells(self.dataset, name, self.model(name))
        prior = shell_prior(shells, region.design, self.dataset.settings, count_ratios(region.summary))
        return MixedRegion(self._paths.chosen[name], LocalAmplitudes(shells, prior, self.k))

    def _prepare(self, shape: Shape) -> None:
        power = np.array(shape(self.k), dtype=float)
        if power.shape != self.k.shape or not (power.min() > 0 and power.max() < math.inf):
            raise PowerSpectrumError(
                f"P(k) must be finite and positive at each of the {len(self.k)} wavenumbers from "
                f"{self.k[0]:.3g} to {self.k[-1]:.3g} h/Mpc."
            )
        self._shape, self._power, self._bend, self._table = shape, power, 0.0, TabulatedShape(power)
