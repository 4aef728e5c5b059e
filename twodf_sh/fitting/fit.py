"""The posterior of a dataset, with the Eisenstein-Hu shape of P(k)."""

from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from numbers import Real
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import Nonlinear, PowerShape, eisenstein_hu_shape
from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError, OutsideModel
from twodf_sh.fitting.edges import Edges
from twodf_sh.fitting.engine import explore, near_peak
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.likelihood.analyses import Analysis
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.parameters import Parameter, Prior
from twodf_sh.model.galaxies import GalaxyModel

# Flat, and meant to be no constraint. Negative beta is allowed, so that no infall is measured as 0.
AMPLITUDE_PRIORS = {"b_sigma8": Prior((0.02, 8.0)), "beta": Prior((-1.0, 3.0))}
# The paper's priors. Their nodes follow the baryon wiggles.
SHAPE_PARAMETERS = {
    "omegamh": Parameter("omegamh", r"\Omega_\mathrm{m}h", 0.21, Prior((0.1, 0.4)), (0.05, 1.0), nodes=8),
    "fb": Parameter(
        "fb", r"\Omega_\mathrm{b}/\Omega_\mathrm{m}", 0.15, Prior((0.0, 0.4)), (0.0, 0.6), nodes=5
    ),
}
_GAUSSIAN_SIGMAS = 4.0  # where a user's Gaussian prior is cut
# For a parameter: its prior, or the value at which it is held.
Choices = Mapping[str, Prior | float]


def free_and_fixed(
    priors: Mapping[str, Prior], choices: Choices
) -> tuple[dict[str, Prior], dict[str, float]]:
    """What varies and what is held, once the choices have replaced these priors."""
    chosen = {**priors, **choices}
    free = {name: each for name, each in chosen.items() if isinstance(each, Prior)}
    return free, {name: each for name, each in chosen.items() if not isinstance(each, Prior)}


def flat_priors(names: Iterable[str], analysis: Analysis, dataset: Dataset) -> dict[str, Prior]:
    """The choices that free these parameters, under flat priors between their usual bounds."""
    return {
        name: Prior((SHAPE_PARAMETERS | analysis.parameters)[name].prior_for(dataset).bounds)
        for name in names
    }


def read_priors(given: Mapping[str, Any], analysis: Analysis, dataset: Dataset) -> dict[str, Prior | float]:
    """Choices from a user's `priors`, as twodf_sh.fit describes them. Each is cut at the model's domain."""
    records = SHAPE_PARAMETERS | analysis.parameters
    usual = AMPLITUDE_PRIORS | flat_priors(records, analysis, dataset)
    choices: dict[str, Prior | float] = {}
    for name, choice in given.items():
        if name not in usual:
            raise InputError(
                f"There is no parameter {name!r} to give a prior. Choose from {', '.join(usual)}."
            )
        domain = records[name].domain if name in records else usual[name].bounds
        try:
            if isinstance(choice, Real) and name in records:
                choices[name] = float(choice)
            else:
                choices[name] = usual[name] if choice is None else _prior_within(domain, choice)
        except (TypeError, ValueError, KeyError):
            held = ", a number" if name in records else ""
            raise InputError(
                f"The prior of {name} is {choice!r}. Give a mean and a standard deviation{held}, or two "
                f"ends; it must lie at least partly from {domain[0]:g} to {domain[1]:g}."
            ) from None
    return choices


def _prior_within(domain: tuple[float, float], choice: Any) -> Prior:
    if isinstance(choice, Mapping):
        low, high, gaussian = float(choice["min"]), float(choice["max"]), None
    else:
        mean, width = np.asarray(choice, dtype=float).tolist()
        low, high, gaussian = mean - _GAUSSIAN_SIGMAS * width, mean + _GAUSSIAN_SIGMAS * width, (mean, width)
    if not (np.isfinite([low, high]).all() and max(low, domain[0]) < min(high, domain[1])):
        raise ValueError
    return Prior((max(low, domain[0]), min(high, domain[1])), gaussian)


class Fitter:
    """`choices` replace the analysis' priors and defaults. `shape` changes `eisenstein_hu_shape`'s own."""

    def __init__(
        self,
        likelihood: Likelihood,
        choices: Choices | None = None,
        nonlinear: Nonlinear = "halofit",
        **shape: float,
    ) -> None:
        self.likelihood, self._analysis = likelihood, likelihood.record
        free, fixed = free_and_fixed(self._analysis.priors(likelihood.dataset), choices or {})
        amplitudes = {
            name: free.pop(name, prior) for name, prior in AMPLITUDE_PRIORS.items() if name not in fixed
        }
        # These are integrated over at each point, and are not among the `priors`.
        self._linear = {
            name: free.pop(name) for name in self._analysis.linear if name in free and free[name].gaussian
        }
        # The data alone bound these, and do so weakly.
        self._rough = {
            name: prior for name, prior in free.items() if name in SHAPE_PARAMETERS or not prior.gaussian
        }
        self.priors, self._fixed = self._rough | free | amplitudes, self._analysis.defaults | fixed
        options: dict[str, Any] = {"nonlinear": nonlinear, "redshift": likelihood.nonlinear_redshift} | shape
        self._edges = Edges()
        self._shape_of = lru_cache(maxsize=1)(partial(eisenstein_hu_shape, **options))

    def posterior(self) -> Posterior:
        costly = [
            name for name, each in self._analysis.parameters.items() if each.costly and name in self.priors
        ]
        # Perturbation theory needs a quartic, which has too many terms for higher powers besides.
        quartic = self._analysis.in_mu
        rough = 0 if quartic else len(self._rough)
        return explore(self.log_likelihood, self.priors, self._start(), costly, rough, quartic)

    def rough_posterior(self) -> dict[str, Floats]:
        """Draws from the Gaussian at the peak."""
        return near_peak(self.log_likelihood, self.priors, self._start(), self._analysis.in_mu)

    def chi_squared(self, values: Mapping[str, float]) -> dict[str, tuple[float, int]]:
        return self.likelihood.chi_squared(*self._split(self.completed(values)))

    def completed(self, values: Mapping[str, float]) -> dict[str, float]:
        """With the best value of each linear parameter that is missing."""
        missing = self._missing(values)
        found = self.likelihood.integrated(*self._split(values), missing)[1] if missing else None
        return {**values, **dict(zip(missing, found.mean.tolist() if found else (), strict=True))}

    def log_likelihood(self, values: Mapping[str, float]) -> float:
        """Integrated over the linear parameters that are missing."""
        try:
            return self.likelihood.integrated(*self._split(values), self._missing(values))[0]
        except OutsideModel as error:
            if error.domain:  # the priors lie inside each parameter's own domain, so it is a held value
                raise
            self._edges.reject(error)
            return -np.inf

    def galaxies(self, values: Mapping[str, float]) -> GalaxyModel:
        return self.likelihood.galaxies(*self._split(self.completed(values)))

    def _missing(self, values: Mapping[str, float]) -> dict[str, Prior]:
        return {name: prior for name, prior in self._linear.items() if name not in values}

    def _start(self) -> dict[str, float]:
        start = {name: prior.centre for name, prior in self.priors.items()}
        start |= {name: each.default for name, each in SHAPE_PARAMETERS.items()}
        return start | {"b_sigma8": self.likelihood.rough_amplitude, "beta": 0.5}

    def _split(self, values: Mapping[str, float]) -> tuple[PowerShape, dict[str, float]]:
        others = {**self._fixed, **values}
        return self._shape_of(
            **{name: others.pop(name) for name in SHAPE_PARAMETERS if name in others}
        ), others
