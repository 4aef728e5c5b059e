"""ln L of many mocks over one box of parameters, interpolated from a few models that they share.

In place of b_sigma8 the box uses u, the logarithm of the redshift-space amplitude, which the data fix
whatever the other parameters are: u = ln b_sigma8 + ln(1 + 2 beta/3 + beta^2/5)/2 + offset(the others).
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.fitting.engine import sample
from twodf_sh.fitting.fit import AMPLITUDE_PRIORS
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.fitting.space import Space
from twodf_sh.likelihood.local_anisotropy import LOCAL_BETA
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.model.galaxies import GalaxyModel, kaiser_factor
from twodf_sh.validation.series import chebyshev_series, evaluate

_POINTS_AT_ONCE = 4096


class Range(NamedTuple):
    """With a `pivot`, the variable of the series is ln(x - pivot) and not x."""

    low: float
    high: float
    nodes: int
    pivot: float | None = None

    def scale(self, values: Floats) -> Floats:
        if self.pivot is None:
            return (2 * values - self.low - self.high) / (self.high - self.low)
        return self._logarithmic(self.pivot).scale(np.log(values - self.pivot))

    def unscale(self, x: Floats) -> Floats:
        if self.pivot is None:
            return (self.low + self.high + (self.high - self.low) * x) / 2
        return self.pivot + np.exp(self._logarithmic(self.pivot).unscale(x))

    def _logarithmic(self, pivot: float) -> "Range":
        return Range(np.log(self.low - pivot), np.log(self.high - pivot), self.nodes)


@dataclass(frozen=True, eq=False)
class Surface:
    """`ranges` ends with beta and u. `coefficients` has their dimensions, then one for each mock.

    `offsets` has the coefficients of u's offset, over the dimensions before beta. Those parameters have
    `priors`, or else flat ones. With a `beta_scatter`, a posterior has the parameter local_beta too.
    """

    ranges: dict[str, Range]
    coefficients: Floats
    offsets: Floats
    priors: dict[str, Prior] = field(default_factory=dict)
    beta_scatter: float = 0.0

    def __len__(self) -> int:
        return self.coefficients.shape[-1]

    def __add__(self, other: "Surface") -> "Surface":
        return replace(self, coefficients=self.coefficients + other.coefficients)

    def mean(self) -> "Surface":
        """The average of ln L over the mocks."""
        return replace(self, coefficients=self.coefficients.mean(axis=-1, keepdims=True))

    def truncation(self, name: str) -> float:
        """The size in ln L of the last Chebyshev term along one parameter, which bounds the error."""
        return float(np.abs(np.take(self.coefficients, -1, list(self.ranges).index(name))).max())

    def posterior(self, index: int = 0) -> Posterior:
        """That of one mock, within the box."""
        *others, _, _ = self.ranges
        gaussians = {name: prior.gaussian for name, prior in self.priors.items()}
        others.sort(key=lambda name: bool(gaussians.get(name)))
        priors = {name: Prior(self.ranges[name][:2], gaussians.get(name)) for name in others}
        if self.beta_scatter:
            priors[LOCAL_BETA.name] = cast(Prior, LOCAL_BETA.prior)
        space = Space(priors | AMPLITUDE_PRIORS | {"beta": Prior(self.ranges["beta"][:2])})
        middle = {name: span.unscale(np.zeros(1)) for name, span in self.ranges.items()}
        middle["b_sigma8"] = np.exp(middle["u"] - self._u(middle | {"b_sigma8": np.ones(1)}))
        middle[LOCAL_BETA.name] = np.zeros(1)
        series = np.ascontiguousarray(self.coefficients[..., index])

        def log_likelihood(points: Floats) -> Floats:
            chunks = np.array_split(points, len(points) // _POINTS_AT_ONCE + 1)
            return np.concatenate([self._at(series, space.values(chunk)) for chunk in chunks])

        rough = sum(prior.gaussian is None for prior in priors.values())
        return sample(log_likelihood, space, {name: value[0] for name, value in middle.items()}, rough)

    def _at(self, series: Floats, values: dict[str, Floats]) -> Floats:
        own_beta = np.maximum(values["beta"] + self.beta_scatter * values.get(LOCAL_BETA.name, 0.0), -1)
        x = self._scaled(values | {"u": self._u(values), "beta": own_beta}, len(self.ranges))
        # Beyond the box, fall away smoothly enough for contours and marginals not to see an edge.
        return evaluate(series, x.clip(-1, 1)) - 50 * (np.abs(x[:, -1]) - 1).clip(min=0)

    def _u(self, values: dict[str, Floats]) -> Floats:
        offset = (
            evaluate(self.offsets, self._scaled(values, self.offsets.ndim))
            if self.offsets.ndim
            else self.offsets
        )
        return np.log(values["b_sigma8"] * np.sqrt(kaiser_factor(values["beta"]))) + offset

    def _scaled(self, values: dict[str, Floats], count: int) -> Floats:
        return np.transpose([span.scale(values[name]) for name, span in list(self.ranges.items())[:count]])


class Nodes:
    """The `models` at which ln L fixes a surface.

    `galaxies` makes a model from values by name, and `offset` is what a model's other parameters add to u.
    """

    def __init__(
        self,
        ranges: dict[str, Range],
        galaxies: Callable[[dict[str, float]], GalaxyModel],
        offset: Callable[[GalaxyModel], float],
        sparse: bool,
    ) -> None:
        self.ranges, counts = ranges, tuple(span.nodes for span in ranges.values())
        self.series, self._galaxies, self._offset = chebyshev_series(counts, sparse), galaxies, offset
        self.models = [self._model(point) for point in self.series.points]

    def surface(self, values: Floats, priors: dict[str, Prior]) -> Surface:
        """`values` has a row for each of `models`, and a column for each mock."""
        offsets = np.zeros(())
        if counts := self.series.nodes[:-2]:
            lattice = chebyshev_series(counts, sparse=False)
            offsets = lattice.tensor(
                np.array([self._offset(self._model(np.append(x, [0, 0]))) for x in lattice.points])
            )
        return Surface(self.ranges, self.series.tensor(values), offsets, priors)

    def _model(self, point: Floats) -> GalaxyModel:
        values = {
            name: float(span.unscale(x)) for (name, span), x in zip(self.ranges.items(), point, strict=True)
        }
        amplitude = np.exp(values.pop("u")) / np.sqrt(kaiser_factor(values["beta"]))
        offset = self._offset(self._galaxies(values | {"b_sigma8": amplitude}))
        return self._galaxies(values | {"b_sigma8": amplitude * np.exp(-offset)})
