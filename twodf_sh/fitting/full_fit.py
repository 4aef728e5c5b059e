"""The posterior of the full analysis, around its peak."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.fitting.full_surface import FullNodes, nuisance_offset
from twodf_sh.fitting.grid import Grid, kaiser_factor
from twodf_sh.fitting.nuisance import approximate
from twodf_sh.fitting.surface import BETA_LIMITS, Range, beta_range, map_surface, within
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.parameters import rough_amplitude
from twodf_sh.likelihood.priors import Prior
from twodf_sh.model.galaxies import GalaxyModel, Shape
from twodf_sh.progress import progress

_B_SIGMA8_LIMITS = (0.02, 8.0)
_REACH = 4.5  # standard deviations
_LEAST_PRECISION = 0.5  # in units of the posterior's own
_NODES = {"sigma_pair": 5, "bias_slope": 7, "power_k2": 5, "beta": 8, "u": 8}


def full_grid(
    likelihood: Likelihood,
    shape_of: Callable[..., Shape],
    shape_ranges: dict[str, Range],
    priors: dict[str, Prior],
    sigma_pair: float,
) -> Grid:
    """ln(L x `priors`). With `shape_ranges` the nuisance parameters are integrated out, and are no axes.

    `sigma_pair` is used if it has no prior.
    """
    dataset = likelihood.dataset
    base = GalaxyModel(shape_of(), rough_amplitude(dataset), 0.5, sigma_pair)

    def log_likelihood(model: GalaxyModel, **changes: Any) -> float:
        return likelihood.log_likelihood(**vars(model) | changes)

    limits = priors | {"beta": Prior(BETA_LIMITS), "b_sigma8": Prior(_B_SIGMA8_LIMITS)}
    start = vars(base) | {name: prior.centre for name, prior in priors.items()}
    steps = {"beta": 0.05}
    draws = approximate(lambda values: log_likelihood(base, **values), limits, start, steps)
    box = {name: Range(*_span(draws[name], limits[name].bounds), _NODES[name]) for name in priors}
    # ln L is about symmetric in ln(beta + 1.5).
    low, high = np.exp(_span(np.log(draws["beta"] + 1.5), np.log(np.add(BETA_LIMITS, 1.5)))) - 1.5
    box["beta"] = beta_range(low, high, _NODES["beta"])
    u = np.log(draws["b_sigma8"]) + np.log(kaiser_factor(draws["beta"])) / 2

    if not shape_ranges:
        box["u"] = Range(*_span(u + nuisance_offset(dataset, draws)), _NODES["u"])
        nodes = FullNodes(dataset, base, box, priors)
        values = [log_likelihood(model) for model in progress(nodes.models, "mapping the likelihood")]
        return nodes.surface(np.array(values)[:, None]).grid()

    integral = _NuisanceIntegral(priors, draws)

    def evaluate(models: Iterable[GalaxyModel]) -> Iterator[float]:
        return (integral(lambda values, at=model: log_likelihood(at, **values)) for model in models)  # type: ignore[misc]

    low, high = _span(u)
    margin = (high - low) / 10  # away from the fixed shape the peak moves a little in u
    ranges = shape_ranges | {
        "beta": box["beta"]._replace(nodes=6),
        "u": Range(low - margin, high + margin, 5),
    }
    return map_surface(evaluate, ranges, shape_of, sigma_pair, dataset.settings.k_range).grid()


def _span(draws: Floats, bounds: ArrayLike = (-np.inf, np.inf)) -> tuple[float, float]:
    return within(draws.mean() + _REACH * draws.std() * np.array([-1, 1]), bounds)


class _NuisanceIntegral:
    """ln int L prior by Laplace's method, from a quadratic through a few points about the mean of `draws`.

    ln L is evaluated again at the quadratic's peak, as an extrapolation could put a false one there.
    """

    def __init__(self, priors: dict[str, Prior], draws: dict[str, Floats]) -> None:
        self._priors, size = priors, len(priors)
        self._centre, self._width = np.array([(draws[name].mean(), draws[name].std()) for name in priors]).T
        self._bounds = np.array([prior.bounds for prior in priors.values()]).T
        axes, self._upper = np.eye(size), np.triu_indices(size)
        pairs = [first + second for first, second in itertools.combinations(axes, 2)]
        self._points = self._placed(np.vstack([np.zeros(size), axes, -axes, *pairs]))
        self._log_priors = self._log_prior(self._points)
        x = (self._points - self._centre) / self._width
        squares = x[:, self._upper[0]] * x[:, self._upper[1]]
        self._solve = np.linalg.inv(np.column_stack([np.ones(len(x)), x, squares]))[1:]

    def __call__(self, log_likelihood: Callable[[dict[str, float]], float]) -> float:
        def at(point: Floats) -> float:
            return log_likelihood(dict(zip(self._priors, point.tolist(), strict=True)))

        size = len(self._priors)
        gradient, second = np.split(self._solve @ (list(map(at, self._points)) + self._log_priors), [size])
        half = np.zeros((size, size))
        half[self._upper] = second
        precisions, axes = np.linalg.eigh(-half - half.T)
        precisions = precisions.clip(min=_LEAST_PRECISION)
        peak = self._placed(axes @ (gradient @ axes / precisions))
        volume = np.log(self._width * np.sqrt(2 * np.pi / precisions)).sum()
        return float(at(peak) + self._log_prior(peak) + volume)

    def _placed(self, x: Floats) -> Floats:
        return (self._centre + self._width * x).clip(*self._bounds)

    def _log_prior(self, points: Floats) -> Floats:
        return np.sum(
            [prior.log_density(x) for prior, x in zip(self._priors.values(), points.T, strict=True)], 0
        )
