"""A sparse polynomial in many coordinates, fitted to values and gradients."""

import heapq

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve

from twodf_sh.arrays import Floats, Ints

_POINTS_AT_ONCE = 60


def choose_monomials(sizes: Floats, count: int) -> tuple[Ints, Floats]:
    """The monomials with the largest product of their coordinates' `sizes`, each below 1, and those products.

    Row i is (an earlier monomial, the coordinate that multiplies it); row 0 is the constant.
    """
    monomials, importance = [(0, 0)], [1.0]
    queue = [(-size, 0, j) for j, size in enumerate(sizes)]
    heapq.heapify(queue)
    while len(monomials) < count:
        weight, parent, last = heapq.heappop(queue)
        for j in range(last, len(sizes)):
            heapq.heappush(queue, (weight * sizes[j], len(monomials), j))
        monomials.append((parent, last))
        importance.append(-weight)
    return np.array(monomials, dtype=np.int32), np.array(importance)


def evaluate_monomials(monomials: Ints, x: Floats) -> Floats:
    """Shape (monomials, points)."""
    products = np.ones((len(monomials), len(x)))
    for row, (parent, j) in enumerate(monomials[1:], 1):
        products[row] = products[parent] * x[:, j]
    return products


def fit_polynomial(
    monomials: Ints,
    prior: Floats,
    x: Floats,
    values: Floats,
    tangents: Floats,
    slopes: Floats,
    errors: Floats,
) -> Floats:
    """Least-squares weights, with a Gaussian prior of width `prior` on each and `errors` on each point.

    `slopes` (points x directions) are the derivatives along `tangents` (coordinates x points x directions).
    """
    normal, target = np.asfortranarray(np.diag(prior**-2.0)), np.zeros(len(monomials))
    for rows in np.array_split(np.arange(len(x)), len(x) // _POINTS_AT_ONCE + 1):
        here, along = x[rows].T[:, :, None], np.pad(tangents[:, rows], [(0, 0), (0, 0), (1, 0)])
        design = np.zeros((len(monomials), *along.shape[1:]))  # a value, then its slopes
        design[0, :, 0] = 1 / errors[rows]
        for row, (parent, j) in enumerate(monomials[1:], 1):
            design[row] = design[parent] * here[j] + design[parent, :, :1] * along[j]
        design = design.reshape(len(monomials), -1)
        normal = blas.dsyrk(1.0, design.T, beta=1.0, c=normal, trans=True, overwrite_c=True)
        target += design @ (np.column_stack([values[rows], slopes[rows]]) / errors[rows, None]).ravel()
    scale = np.diag(normal) ** -0.5
    normal *= scale
    normal *= scale[:, None]
    normal[np.diag_indices_from(normal)] += 1e-12
    return scale * cho_solve(cho_factor(normal, overwrite_a=True), scale * target)


def principal_axes(offsets: Floats, metric: Floats) -> tuple[Floats, Floats]:
    """Rows that give uncorrelated coordinates of unit variance, and the rms size of each under the metric."""
    _, sizes, axes = np.linalg.svd(offsets * metric / np.sqrt(len(offsets)), full_matrices=False)
    sizes = sizes.clip(min=1e-9)
    return axes * metric / sizes[:, None], sizes


def most_informative(x: Floats, sizes: Floats, weights: Floats, count: int) -> Ints:
    """Rows of x, each the one at which a polynomial fitted to those before would be least certain.

    This is a pivoted Cholesky factorisation of a polynomial kernel, weighted by `weights`.
    """
    x = x * np.sqrt(2 * np.sqrt(sizes) / np.sqrt(sizes).sum())
    variance = weights**2 * (1 + (x * x).sum(axis=1)) ** 3
    factor, rows = np.zeros((count, len(x))), np.zeros(count, dtype=int)
    for step in range(count):
        row = rows[step] = np.argmax(variance)
        kernel = weights * weights[row] * (1 + x @ x[row]) ** 3
        factor[step] = (kernel - factor[:step, row] @ factor[:step]) / np.sqrt(max(variance[row], 1e-12))
        variance -= factor[step] ** 2
        variance[row] = -np.inf
    return rows
