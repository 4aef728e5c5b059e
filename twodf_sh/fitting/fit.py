"""Mapping the likelihood of a dataset around its peak."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from scipy.optimize import minimize

from twodf_sh.cosmology.power import Nonlinear, eisenstein_hu_shape
from twodf_sh.dataset.contents import FIDUCIAL_SIGMA_PAIR
from twodf_sh.fitting.full_fit import full_grid
from twodf_sh.fitting.grid import Grid, kaiser_factor
from twodf_sh.fitting.surface import BETA_LIMITS, Range, beta_range, map_surface
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.parameters import parameters
from twodf_sh.likelihood.priors import Prior, nuisance_priors
from twodf_sh.model.galaxies import GalaxyModel, Shape

_U_LIMITS = (np.log(0.02), np.log(8.0))
_REACH = 5.0  # standard deviations
_MOST_NODES = 25


def fit_grid(
    likelihood: Likelihood,
    free: dict[str, Range] | None = None,
    sigma_pair: float | None = None,
    nonlinear: Nonlinear = "halofit",
    priors: dict[str, Prior] | None = None,
    **shape: float,
) -> Grid:
    """The grid of b_sigma8, beta and any `free` parameters: sigma_pair, or those of SHAPE_RANGES.

    `shape` changes the other arguments of eisenstein_hu_shape from the paper's fixed values. The full
    analysis integrates over its nuisance parameters, under `priors` where those are given; but a `sigma_pair`
    that is a number is fixed, and one that is `free` has a flat prior.
    """
    shape_of = partial(
        eisenstein_hu_shape, nonlinear=nonlinear, **{"redshift": likelihood.nonlinear_redshift} | shape
    )

    fixed, sigma_pair = sigma_pair is not None, FIDUCIAL_SIGMA_PAIR if sigma_pair is None else sigma_pair
    if likelihood.analysis == "full":
        priors, free = nuisance_priors(likelihood.dataset) | (priors or {}), dict(free or {})
        if free.pop("sigma_pair", None):
            priors["sigma_pair"] = Prior(priors["sigma_pair"].bounds)
        elif fixed:
            del priors["sigma_pair"]
        return full_grid(likelihood, shape_of, free, priors, sigma_pair)

    def evaluate(models: Iterable[GalaxyModel]) -> Iterator[float]:
        return (likelihood.log_likelihood(**vars(model)) for model in models)

    box = _box_around_peak(likelihood, shape_of(), sigma_pair, _REACH + 1.5 * ("sigma_pair" in (free or {})))
    mapped = partial(
        map_surface,
        evaluate,
        shape_of=shape_of,
        sigma_pair=sigma_pair,
        k_range=likelihood.dataset.settings.k_range,
    )
    while True:
        surface = mapped(box)
        rough = [name for name in box if surface.truncation(name) > 0.05 and box[name].nodes < _MOST_NODES]
        if not rough:
            break
        box |= {name: box[name]._replace(nodes=box[name].nodes * 3 // 2) for name in rough}
    if free:
        # Away from the fixed shape the peak moves a little in u.
        low, high, nodes, _ = box["u"]
        surface = mapped(free | box | {"u": Range(low - (high - low) / 10, high + (high - low) / 10, nodes)})
    return surface.grid()


def _box_around_peak(
    likelihood: Likelihood, shape: Shape, sigma_pair: float, reach: float
) -> dict[str, Range]:
    """Ranges of beta and u at whose ends ln L has fallen by about reach^2/2."""

    def cost(point: Iterable[float]) -> float:
        beta, u = point
        return -likelihood.log_likelihood(shape, np.exp(u) / np.sqrt(kaiser_factor(beta)), beta, sigma_pair)

    limits = np.array([BETA_LIMITS, _U_LIMITS])
    options = {"initial_tr_radius": 0.1, "final_tr_radius": 2e-3}
    usual = parameters(likelihood.dataset, "paper")["b_sigma8"].value
    peak = minimize(cost, [0.5, np.log(usual / 0.75) - 0.1], method="COBYQA", bounds=limits, options=options)
    box = {}
    for axis, name in enumerate(("beta", "u")):
        low, high = (
            _edge(
                lambda step, axis=axis: cost(peak.x + step * np.eye(2)[axis]) - peak.fun,
                end - peak.x[axis],
                reach,
            )
            for end in limits[axis]
        )
        ends = peak.x[axis] + low, peak.x[axis] + high
        box[name] = beta_range(*ends, 7) if name == "beta" else Range(*ends, 6)
    return box


def _edge(rise: Callable[..., float], room: float, reach: float) -> float:
    """The step, no larger than `room`, at which `rise` is about reach^2/2."""
    step = np.sign(room) * min(0.05, abs(room))
    for _ in range(8):
        factor = np.clip(reach / np.sqrt(2 * max(rise(step), 1e-9)), 0.3, 4)
        step = np.sign(room) * min(abs(step) * factor, abs(room))
        if abs(factor - 1) < 0.15 or (step == room and factor > 1):
            break
    return float(step)
