"""One rule for the edges of the model, in both samplers and in `fit`.

A point outside the model's domain is rejected, which is said once. A prior or a limit that cuts the posterior
is reported.
"""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import OutsideModel

log = logging.getLogger(__name__)

# The share of a posterior that a prior may cut off unreported. It is also the share that lies within half a
# standard deviation of an end, for a Gaussian that is cut at 2.3.
_SLIGHT = 0.025
# A chain's points are judged so many at a time, leaving out those this far below their best ln L.
_WATCHED_CALLS, _SHALLOW = 500, 5.0


class Edges:
    """What one component of a chain has met of its model's limits."""

    def __init__(self) -> None:
        self._said: set[str] = set()
        self._limits: dict[str, tuple[float, float]] = {}
        self._recent: list[tuple[float, Mapping[str, float]]] = []

    def reject(self, error: OutsideModel) -> None:
        if error.name not in self._said:
            self._said.add(error.name)
            log.warning(
                "Points outside the model's domain are rejected. This is said once, of this one: %s", error
            )
            self._limits |= {error.name: error.domain} if error.domain else {}

    def watch(self, values: Mapping[str, float], log_likelihood: float) -> None:
        """Report, once, a limit that has rejected points and at which those of high likelihood crowd."""
        if not self._limits:
            return
        self._recent.append((log_likelihood, values))
        if len(self._recent) < _WATCHED_CALLS:
            return
        best = max(value for value, _ in self._recent)
        likely = [point for value, point in self._recent if value > best - _SHALLOW]
        self._recent.clear()
        for name, domain in list(self._limits.items()):
            column = np.array([point[name] for point in likely])
            for _, end in _crowded(column, np.ones(len(column)), domain):
                self._limits.pop(name, None)
                log.warning(
                    "The posterior reaches %s = %.3g, where the model ends, so it depends on that limit.",
                    name,
                    end,
                )


def met_ends(name: str, values: Floats, weights: Floats, ends: Sequence[float | None]) -> list[str]:
    """A warning for each end of a prior at which weighted samples of the posterior crowd."""
    return [
        f"The posterior of {name} meets the {side} end of its prior, {end:g}, so its mean and error depend "
        f"on that end."
        for side, end in _crowded(values, weights, ends)
    ]


def cut_off(name: str, draws: Floats, ends: Sequence[float]) -> list[str]:
    """A warning if a prior with these ends would exclude more than a few draws from the posterior."""
    low, high = ends
    if (share := np.mean((draws < low) | (draws > high))) <= _SLIGHT:
        return []
    return [
        f"The prior of {name} runs from {low:g} to {high:g}, but this dataset prefers about "
        f"{draws.mean():.3g} +- {draws.std():.2g}. That cuts off about {share:.0%} of the posterior. Widen "
        f"it."
    ]


def _crowded(values: Floats, weights: Floats, ends: Sequence[float | None]) -> list[tuple[str, float]]:
    std = np.sqrt(np.average((values - np.average(values, weights=weights)) ** 2, weights=weights))
    return [
        (side, end)
        for side, end in zip(("lower", "upper"), ends, strict=True)
        if end is not None and weights @ (np.abs(values - end) < std / 2) > _SLIGHT * weights.sum()
    ]
