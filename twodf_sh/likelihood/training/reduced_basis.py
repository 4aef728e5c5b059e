"""chi^2 in a small basis. With columns V spanning the solutions C^-1 D, chi^2 = d^T M^-1 d to second order,
where d = V^T D and M = V^T C V."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular, svd

from twodf_sh.arrays import Floats
from twodf_sh.likelihood.training.linear_form import LinearForm
from twodf_sh.machine import threaded_map
from twodf_sh.model.terms import LINEAR_PAIRS, density
from twodf_sh.progress import progress

_MOST_VECTORS, _MOST_COMPONENTS, _PROJECTED = 132, 128, 340
# The rms error in chi^2 allowed to each of the two truncations.
_TOLERANCE = 6e-4
# What an error in a block's entry costs. The polynomial takes up most of it.
_BLOCK_MATTER = 0.1
# Rounding each entry to this much chi^2 halves the file.
_ROUNDING = 2e-7


@dataclass(frozen=True, eq=False)
class ReducedBasis:
    """c @ reduction.T @ components is M's lower triangle, followed by those of the mean blocks."""

    reduction: Floats
    components: Floats
    data: Floats


def reduce_chi2(
    form: LinearForm, data: Floats, coordinates: Floats, solutions: Floats, weights: Floats, others: Floats
) -> ReducedBasis:
    """`weights` are the training points'. `others` are more models, whose c the reduction must span."""
    centre = np.average(coordinates, axis=0, weights=weights)
    factor = cholesky(form.model.covariance(form.galaxies(centre)), lower=True)
    whitened = np.sqrt(weights / weights.sum())[:, None] * solutions @ factor
    _, spread, directions = svd(whitened, full_matrices=False)
    size = _rank(spread**2, _TOLERANCE, _MOST_VECTORS)
    vectors = solve_triangular(factor, directions[:size].T, lower=True, trans="T")

    lower, (to_leading, leading) = np.tril_indices(size), _leading_combinations(form, others)
    results = threaded_map(
        lambda term: form.model.project(term[0].astype(float), term[1], vectors)[lower],
        zip(form.radial_terms(leading), leading[:, -1], strict=True),
    )
    projected = np.array(list(progress(results, "projecting the components", len(leading))))
    entries = np.hstack([projected, leading @ form.block_table])

    # An error in M[i, j] matters as much as vectors i and j take part in the solutions.
    matter = np.outer(spread[:size], spread[:size])[lower] * np.where(lower[0] == lower[1], 1, 2)
    matter = np.concatenate([matter, np.full(form.block_table.shape[1], _BLOCK_MATTER)])
    mixing, spread, directions = svd(entries * matter, full_matrices=False)
    rank = _rank(spread**2, _TOLERANCE**2, _MOST_COMPONENTS)
    components = spread[:rank, None] * directions[:rank] / matter
    step = 2 ** np.floor(np.log2(_ROUNDING / matter))
    return ReducedBasis(
        reduction=np.ascontiguousarray((to_leading @ mixing[:, :rank]).T, dtype=np.float32),
        components=(np.round(components / step) * step).astype(np.float32),
        data=data @ vectors,
    )


def _leading_combinations(form: LinearForm, models: Floats) -> tuple[Floats, Floats]:
    """A and L with c @ A @ L equivalent to c, where c @ A has unit variance in the family.

    Only the rows of L are then projected, and not each of thousands of terms. Equivalent means with the same
    mean blocks, and the same power in each spline.
    """
    c, splines = form.coefficients(models) / np.sqrt(len(models)), form.splines.shape[1]
    with_density = [density in pair for pair in LINEAR_PAIRS]
    first_order = np.flatnonzero(np.tile(with_density, splines))
    power = np.zeros((len(form.block_table), len(first_order)))
    power[first_order, np.arange(len(first_order))] = np.repeat(form.spline_shares, sum(with_density))
    seen = np.hstack([form.block_table, power])
    left, spread, right = svd(c @ seen, full_matrices=False)
    count = min(_PROJECTED, int((spread > 1e-9 * spread[0]).sum()))
    return seen @ right[:count].T / spread[:count], left[:, :count].T @ c


def _rank(variances: Floats, tolerance: float, most: int) -> int:
    """How many leading terms leave less than `tolerance` of variance out."""
    return int(np.clip((np.cumsum(variances[::-1]) > tolerance).sum(), 1, most))
