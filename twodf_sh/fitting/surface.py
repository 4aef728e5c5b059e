"""ln L over a box of parameters, interpolated from Chebyshev nodes.

ln L is so smooth that a few dozen evaluations stand in for a fine grid. In place of b_sigma8 the box uses
u, the logarithm of the redshift-space amplitude, which the data fix whatever beta and the shape are:
u = ln b_sigma8 + [ln(1 + 2 beta/3 + beta^2/5) + <ln P/P_fixed>]/2.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.fitting.grid import Grid, kaiser_factor
from twodf_sh.likelihood.priors import Prior
from twodf_sh.model.galaxies import GalaxyModel, Shape
from twodf_sh.progress import progress

_GRID_POINTS = {"omegamh": 31, "fb": 21, "sigma_pair": 16}
# With nuisance parameters: the points of a first and of a final grid, and the latter's half-width in sigma.
_POSTERIOR_AXES = {"b_sigma8": (41, 45, 5.5), "beta": (21, 33, 5.5)}
_NUISANCE_AXIS = (7, 11, 4.0)
_FAR_BELOW = 200.0
# Flat, and meant to be no constraint. Negative beta is allowed, so that no infall is measured as 0.
BETA_LIMITS = (-1.0, 3.0)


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

    def points(self) -> Floats:
        return self.unscale(chebyshev.chebpts1(self.nodes))

    def _logarithmic(self, pivot: float) -> "Range":
        return Range(np.log(self.low - pivot), np.log(self.high - pivot), self.nodes)


def within(ends: ArrayLike, bounds: ArrayLike) -> tuple[float, float]:
    low, high = np.clip(ends, *np.asarray(bounds))
    return float(low), float(high)


def beta_range(low: float, high: float, nodes: int) -> Range:
    """ln L steepens towards beta = -1, where radial modes lose their signal, so nodes crowd that way."""
    return Range(low, high, nodes, pivot=-1.3)


# The paper's priors, with enough nodes to follow the baryon wiggles.
SHAPE_RANGES = {"omegamh": Range(0.1, 0.4, 11), "fb": Range(0.0, 0.4, 7)}
COARSE_SHAPE_RANGES = {"omegamh": Range(0.1, 0.4, 8), "fb": Range(0.0, 0.4, 5)}
SIGMA_PAIR_RANGE = {"sigma_pair": Range(0.0, 750.0, 6)}


@dataclass(frozen=True, eq=False)
class Surface:
    """`ranges` ends with beta and u. `coefficients` has their dimensions, then one for each data vector.

    `offsets` holds the coefficients of <ln P/P_fixed>/2, over the dimensions before beta. If those
    are nuisance parameters they have `priors`, which the grid then includes.
    """

    ranges: dict[str, Range]
    coefficients: Floats
    offsets: Floats
    priors: dict[str, Prior] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.coefficients.shape[-1]

    def __add__(self, other: "Surface") -> "Surface":
        return replace(self, coefficients=self.coefficients + other.coefficients)

    def mean(self) -> "Surface":
        """The average of ln L over the data vectors."""
        return replace(self, coefficients=self.coefficients.mean(axis=-1, keepdims=True))

    def truncation(self, name: str) -> float:
        """The size in ln L of the last Chebyshev term along one parameter, which bounds the error."""
        return float(np.abs(np.take(self.coefficients, -1, list(self.ranges).index(name))).max())

    def grid(self, index: int = 0) -> Grid:
        """One data vector's ln L on a fine grid that ends with b_sigma8 and beta."""
        if self.priors:
            return self._posterior(index)
        *outer, _, _ = self.ranges
        points = 61 if outer else 161
        axes = {
            name: np.linspace(*self.ranges[name][:2], _GRID_POINTS.get(name, points))
            for name in (*outer, "beta")
        }
        return self._on(index, axes, 2 * points)

    def _posterior(self, index: int) -> Grid:
        """Five dimensions allow few points, so a first grid finds where they are needed."""
        plan = dict.fromkeys(self.priors, _NUISANCE_AXIS) | _POSTERIOR_AXES
        axes = {name: np.linspace(*self.ranges[name][:2], plan[name][0]) for name in (*self.priors, "beta")}
        first = self._on(index, axes, plan["b_sigma8"][0])
        moments = first.moments()
        for name, axis in first.axes.items():
            _, points, reach = plan[name]
            width = reach * max(moments[name]["std"], 0.6 * (axis[1] - axis[0]))
            ends = within(moments[name]["mean"] + np.array([-width, width]), axis[[0, -1]])
            axes[name] = np.linspace(*ends, points)
        return self._on(index, axes, axes.pop("b_sigma8"))

    def _on(self, index: int, axes: dict[str, Floats], b_sigma8: Floats | int) -> Grid:
        """`axes` ends with beta. `b_sigma8` is its axis, or a number of points that are to span the box."""
        series, offsets = self.coefficients[..., index], self.offsets
        for dimension, (name, axis) in enumerate(axes.items()):
            vandermonde = chebyshev.chebvander(self.ranges[name].scale(axis), self.ranges[name].nodes - 1)
            series = _along(vandermonde, series, dimension)
            offsets = offsets if name == "beta" else _along(vandermonde, offsets, dimension)
        offsets = offsets[..., None] + np.log(kaiser_factor(axes["beta"])) / 2
        span = self.ranges["u"]
        if isinstance(b_sigma8, int):
            b_sigma8 = np.linspace(
                np.exp(span.low - offsets.max()), np.exp(span.high - offsets.min()), b_sigma8
            )
        outer = {name: axis for name, axis in axes.items() if name != "beta"}
        for dimension, (name, prior) in enumerate(self.priors.items()):
            series[..., 0] += prior.log_density(axes[name]).reshape(-1, *[1] * (len(outer) - dimension))
        x = span.scale(np.log(b_sigma8)[:, None] + offsets[..., None, :])
        values = chebyshev.chebval(x.clip(-1, 1), np.moveaxis(series, -1, 0)[..., None, :], tensor=False)
        # Beyond the box, fall away smoothly enough for contours and marginals not to see an edge.
        values -= np.minimum(50 * (np.abs(x) - 1).clip(min=0), _FAR_BELOW)
        return Grid(outer | {"b_sigma8": b_sigma8, "beta": axes["beta"]}, values)


def map_surface(
    evaluate: Callable[[Iterable[GalaxyModel]], Iterator[Any]],
    ranges: dict[str, Range],
    shape_of: Callable[..., Shape],
    sigma_pair: float,
    k_range: tuple[float, float],
) -> Surface:
    """`evaluate` gives ln L, one value or one for each data vector, for each model.

    `ranges` may start with sigma_pair and with arguments of `shape_of`.
    """
    *outer, _, _ = ranges
    fixed, models, offsets = amplitude_offset(shape_of(), k_range), [], []
    for point in itertools.product(*(ranges[name].points() for name in outer)):
        arguments = dict(zip(outer, point, strict=True))
        dispersion = arguments.pop("sigma_pair", sigma_pair)
        shape = shape_of(**arguments)
        offsets.append(amplitude_offset(shape, k_range) - fixed)
        for beta, u in itertools.product(ranges["beta"].points(), ranges["u"].points()):
            models.append(
                GalaxyModel(shape, np.exp(u - offsets[-1]) / np.sqrt(kaiser_factor(beta)), beta, dispersion)
            )
    values = np.array(list(progress(evaluate(models), "mapping the likelihood", len(models))))
    nodes = [span.nodes for span in ranges.values()]
    return Surface(
        ranges,
        tensor_series(values.reshape(*nodes, -1), nodes),
        tensor_series(np.reshape(offsets, nodes[:-2]), nodes[:-2]),
    )


def amplitude_offset(shape: Shape, k_range: tuple[float, float]) -> float:
    """<ln P>/2, weighted about as the modes are."""
    k = np.linspace(max(k_range[0], 0.01), k_range[1], 40)
    return float(np.average(np.log(shape(k)), weights=k**1.5) / 2)


def tensor_series(values: Floats, nodes: list[int]) -> Floats:
    """From values at the Chebyshev nodes of the leading dimensions, the coefficients."""
    for dimension, count in enumerate(nodes):
        values = _along(
            np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(count), count - 1)), values, dimension
        )
    return values


def _along(matrix: Floats, array: Floats, dimension: int) -> Floats:
    return np.moveaxis(np.tensordot(matrix, array, (1, dimension)), 0, dimension)
