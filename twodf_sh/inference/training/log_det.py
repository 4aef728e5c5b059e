"""A polynomial for the part of ln det C that the typical modes miss."""

from dataclasses import dataclass

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.inference.training.exact_points import ExactPoint
from twodf_sh.inference.training.linear_form import LinearForm
from twodf_sh.inference.training.polynomial import choose_monomials, evaluate_monomials, fit_polynomial
from twodf_sh.inference.training.reduced_basis import ReducedBasis

_COORDINATES = 60
_MONOMIALS_A_POINT = 9
_STEP = 1e-5
# An rms fractional change of the signal that moves ln L by under 0.01, even if it were ignored.
_NEGLIGIBLE = 2e-4


@dataclass(frozen=True, eq=False)
class LogDetFit:
    """The tables of the same names in twodf_sh.inference.fast."""

    centre: Floats
    rotation: Floats
    coordinate_limits: Floats
    monomials: Ints
    weights: Floats
    largest_correction: float


def fit_log_det(
    form: LinearForm,
    reduced: ReducedBasis,
    training: Floats,
    exact: list[ExactPoint],
    care: Floats,
    others: Floats,
) -> LogDetFit:
    """`others` are more models of the family, which set the coordinates and their limits."""
    count, multiplicity = training.shape[1], form.multiplicity
    typical = reduced.reduction.T.astype(float) @ reduced.components[:, -len(multiplicity) :]

    def features(coordinates: Floats) -> Floats:
        return np.hstack([coordinates, np.log(form.coefficients(coordinates) @ typical)])

    # The logarithms of the variances absorb the curvature in beta and t, so they lead. The spline
    # coefficients come second, for the fine features that the typical modes' wide windows blur.
    share = form.sensitivity @ form.splines / multiplicity.sum()
    spread = features(others)
    centre = spread.mean(axis=0)
    spread -= centre
    axes, sizes = _principal_axes(
        spread, np.sqrt([*0.05 * share, 1e-4, 1e-5, *multiplicity / multiplicity.sum()])
    )
    axes, sizes = axes[:_COORDINATES], sizes[:_COORDINATES]
    monomials, importance = choose_monomials(sizes.clip(max=0.35), _MONOMIALS_A_POINT * len(training))

    steps = np.linalg.cholesky(np.cov(others.T) + 1e-12 * np.eye(count)).T
    tangents = np.array([features(training + h) - features(training - h) for h in _STEP * steps]).T / (
        2 * _STEP
    )
    here = features(training)
    residuals = np.array([point.log_det for point in exact]) - here[:, count:] @ multiplicity
    slopes = np.array([steps @ point.gradient for point in exact]) - np.tensordot(
        multiplicity, tangents[count:], 1
    )
    weights = fit_polynomial(
        monomials,
        0.1 * multiplicity.sum() * importance,
        (here - centre) @ axes.T,
        residuals - residuals.mean(),
        np.tensordot(axes, tangents, 1),
        slopes,
        1e-3 / care,
    )
    corrections = weights[1:] @ evaluate_monomials(monomials, spread @ axes.T)[1:]
    weights[0] += residuals.mean()

    # These further coordinates are in no monomial. They only watch for a P(k) unlike the family's.
    watchers, watched = _principal_axes(spread, np.sqrt(np.pad(share, (0, len(centre) - len(share)))))
    rotation = np.vstack([axes, watchers[: len(share)]])
    floor = _NEGLIGIBLE / np.concatenate([2 * sizes, watched[: len(share)]])
    limits = np.maximum(1.3 * np.abs(spread @ rotation.T).max(axis=0), floor)
    return LogDetFit(centre, rotation, limits, monomials, weights, 1.5 * float(np.abs(corrections).max()))


def _principal_axes(offsets: Floats, metric: Floats) -> tuple[Floats, Floats]:
    """Rows that give uncorrelated coordinates of unit variance, and the rms size of each under the metric."""
    _, sizes, axes = np.linalg.svd(offsets * metric / np.sqrt(len(offsets)), full_matrices=False)
    sizes = sizes.clip(min=1e-9)
    return axes * metric / sizes[:, None], sizes
