"""Whether an ensemble's bias, pulls and coverage meet their targets, to within its own noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from twodf_sh.likelihood.analyses import analysis_named
from twodf_sh.validation.statistics import AT_BETA, EXPECTED_COVERAGE

_COVERAGE_TOLERANCES = (0.06, 0.03)


@dataclass(frozen=True)
class Targets:
    """`bias` is in units of one survey's error. `pulls` bound the scatter of (fit - truth)/error.

    With `wide_at_beta`, the error of b_sigma8 at fixed beta may be too wide.
    """

    bias: float
    pulls: tuple[float, float] = (0.9, 1.1)
    wide_at_beta: bool = False


def targets(setup: dict[str, Any]) -> Targets:
    analysis = analysis_named(setup.get("analysis", "paper"))
    if analysis.in_mu:  # at fixed beta its error is mostly that of the priors, which no mocks fill
        return Targets(0.3, (0.85 if setup.get("harder") else 0.75, 1.15), wide_at_beta=True)
    if not analysis.allows_for_gravity:
        return Targets(0.2 if setup["kind"] == "linear" else 0.5)
    # Plain mocks all lie near the centres of the priors, whose widths then add error but no scatter.
    return Targets(0.25) if setup.get("harder") else Targets(0.25, (0.75, 1.1))


def failures(summary: dict[str, Any], aims: Targets) -> list[str]:
    found, count = [], summary["mocks"]
    for name in ("b_sigma8", "beta", "beta_b_sigma8", AT_BETA):
        if entry := summary["parameters"].get(name):
            # A few mocks may by chance scatter much less than their errors.
            if abs(entry["bias"]) - 2 * max(entry["bias_error"], count**-0.5) > aims.bias:
                found.append(f"{name} is biased by {entry['bias']:+.2f} sigma")
            noise, (low, high) = 2 / np.sqrt(2 * (count - 1)), aims.pulls
            low *= not (name == AT_BETA and aims.wide_at_beta)
            if not low * (1 - noise) <= entry["pull_std"] <= high * (1 + noise):
                found.append(f"{name} scatters by {entry['pull_std']:.2f} times its error")
    shares = summary["coverage"]["b_sigma8, beta"]
    for share, expected, tolerance in zip(shares, EXPECTED_COVERAGE, _COVERAGE_TOLERANCES, strict=False):
        allowed = max(tolerance, 2.5 * np.sqrt(expected * (1 - expected) / count)) + 0.5 / count
        # What the contour would hold if the errors were as much too wide as the pulls may be.
        most = 1 - (1 - expected) ** ((0.9 / aims.pulls[0]) ** 2)
        if not expected - allowed <= share <= most + allowed:
            found.append(f"the {expected:.0%} contour holds the truth in {share:.0%} of mocks")
    return found
