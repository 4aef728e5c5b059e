"""Bias, scatter, pulls and coverage of an ensemble's fits."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.fitting.grid import CONTOUR_LEVELS
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.validation.results import Result

# The shares of a two-parameter Gaussian inside each contour.
EXPECTED_COVERAGE = tuple(float(1 - np.exp(-level / 2)) for level in CONTOUR_LEVELS)
MAIN_PARAMETERS = ("b_sigma8", "beta", "beta_b_sigma8")
# b_sigma8 with beta held at the truth, which is what a fit with `growth: theory` measures.
AT_BETA = "b_sigma8_at_beta"


@dataclass(frozen=True, eq=False)
class Fits:
    """One value a mock for each parameter. `depths` are 2 Delta ln L from peak to truth, by plane."""

    means: dict[str, Floats]
    errors: dict[str, Floats]
    truth: dict[str, Floats]
    depths: dict[str, Floats]

    def offsets(self, name: str) -> Floats:
        return self.means[name] - self.truth[name]

    def to_arrays(self) -> dict[str, Floats]:
        return {f"{part}:{name}": row for part, rows in vars(self).items() for name, row in rows.items()}

    @classmethod
    def from_arrays(cls, *stored: dict[str, Floats]) -> "Fits":
        """Join the mocks of one or more stored fits."""
        parts: dict[str, dict[str, Floats]] = {}
        for key in stored[0]:
            part, name = key.split(":")
            parts.setdefault(part, {})[name] = np.concatenate([each[key] for each in stored])
        return cls(**parts)


def fit_mocks(result: Result) -> Fits:
    """Posterior means and standard deviations, with all regions combined."""
    return describe_posteriors(map(result.combined.posterior, range(len(result))), result.truth)


def describe_posteriors(posteriors: Iterable[Posterior], truths: dict[str, Floats]) -> Fits:
    """`truths` has a value for each posterior."""
    planes, moments = [("b_sigma8", "beta")], []
    if "fb" in truths:
        planes.append(("omegamh", "fb"))
    depths: dict[str, list[float]] = {", ".join(plane): [] for plane in planes}
    for index, posterior in enumerate(posteriors):
        truth = {name: values[index] for name, values in truths.items()}
        grids = {plane: posterior.marginal(*plane) for plane in planes}
        moments.append(posterior.moments() | {AT_BETA: grids[planes[0]].at("beta", truth["beta"]).moments()})
        for plane, grid in grids.items():
            depths[", ".join(plane)].append(grid.depth(truth))
    true = truths | {AT_BETA: truths["b_sigma8"]}
    means, errors = (
        {name: np.array([m[name][key] for m in moments]) for name in true} for key in ("mean", "std")
    )
    return Fits(means, errors, true, {plane: np.array(values) for plane, values in depths.items()})


def summarise(fits: Fits, reference: Fits | None) -> dict[str, Any]:
    """`bias` is in units of the mean error. A `shift` is the change in (fit - truth), mock by mock."""
    count, parameters = len(fits.truth["beta"]), {}
    for name, errors in fits.errors.items():
        offsets, error = fits.offsets(name), errors.mean()
        entry = {
            "truth": fits.truth[name].mean(),
            "mean": fits.means[name].mean(),
            "error": error,
            "scatter": offsets.std(ddof=1),
            "bias": offsets.mean() / error,
            "bias_error": offsets.std(ddof=1) / error / np.sqrt(count),
            "pull_mean": (offsets / errors).mean(),
            "pull_std": (offsets / errors).std(ddof=1),
            "within_1_sigma": (np.abs(offsets) < errors).mean(),
            "within_2_sigma": (np.abs(offsets) < 2 * errors).mean(),
        }
        if reference and name in reference.means:
            paired = min(count, len(reference.truth["beta"]))
            shifts = offsets[:paired] - reference.offsets(name)[:paired]
            scatter = shifts.std(ddof=1)
            entry |= {
                "shift": shifts.mean(),
                "shift_scatter": scatter,
                "shift_error": scatter / np.sqrt(paired),
            }
        parameters[name] = {key: float(value) for key, value in entry.items()}
    coverage = {
        plane: [float((depths < level).mean()) for level in CONTOUR_LEVELS]
        for plane, depths in fits.depths.items()
    }
    return {"mocks": count, "parameters": parameters, "coverage": coverage}
