"""A polynomial for the part of ln det C that the mean blocks miss."""

from dataclasses import dataclass

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.likelihood.training.exact_points import ExactPoint
from twodf_sh.likelihood.training.linear_form import LinearForm
from twodf_sh.likelihood.training.polynomial import (
    choose_monomials,
    evaluate_monomials,
    fit_polynomial,
    principal_axes,
)
from twodf_sh.likelihood.training.reduced_basis import ReducedBasis

_COORDINATES = 64
_MONOMIALS_A_POINT = 8
_STEP = 1e-5
# An rms fractional change of the signal that moves ln L by under 0.01, even if it were ignored.
_NEGLIGIBLE = 2e-4


@dataclass(frozen=True, eq=False)
class LogDetFit:
    """The tables of the same names in twodf_sh.modes.single.fast."""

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
    point_weights: Floats,
    others: Floats,
) -> LogDetFit:
    """`others` are more models of the family, which set the coordinates and their limits."""
    count, multiplicity = training.shape[1], form.multiplicity
    blocks = reduced.components[:, -form.block_table.shape[1] :].astype(float)

    def features(coordinates: Floats) -> Floats:
        return np.hstack(
            [
                coordinates,
                form.log_pivots(form.through(reduced.reduction.T.astype(float), coordinates) @ blocks),
            ]
        )

    spread = features(others)
    centre = spread.mean(axis=0)
    spread -= centre
    axes, sizes = principal_axes(spread, form.feature_metric)
    axes, sizes = axes[:_COORDINATES], sizes[:_COORDINATES]
    # Low orders in the minor coordinates matter more than their sizes alone suggest.
    monomials, importance = choose_monomials(
        (0.7 * sizes**0.9).clip(max=0.24), _MONOMIALS_A_POINT * len(training)
    )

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
        multiplicity.sum() * importance,
        (here - centre) @ axes.T,
        residuals - residuals.mean(),
        np.tensordot(axes, tangents, 1),
        slopes,
        1e-3 / point_weights,
    )
    corrections = weights[1:] @ evaluate_monomials(monomials, spread @ axes.T)[1:]
    weights[0] += residuals.mean()

    # The guard coordinates are in no monomial. They only show a P(k) that is unlike the family's.
    share = form.spline_shares
    guards, guard_sizes = principal_axes(spread, np.sqrt(np.pad(share, (0, len(centre) - len(share)))))
    rotation = np.vstack([axes, guards[: len(share)]])
    floor = _NEGLIGIBLE / np.concatenate([2 * sizes, guard_sizes[: len(share)]])
    limits = np.maximum(1.3 * np.abs(spread @ rotation.T).max(axis=0), floor)
    return LogDetFit(centre, rotation, limits, monomials, weights, 1.5 * float(np.abs(corrections).max()))
