"""Exact evaluations to train on."""

from dataclasses import dataclass

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.likelihood.training.linear_form import LinearForm
from twodf_sh.model.terms import LINEAR_PAIRS, linear_factors
from twodf_sh.modes.single.gaussian import Gaussian

_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class ExactPoint:
    """`log_det` includes N ln 2 pi. `solution` is C^-1 D, and `gradient` is by the coordinates."""

    log_det: float
    chi2: float
    solution: Floats
    gradient: Floats

    @property
    def log_likelihood(self) -> float:
        return -(self.log_det + self.chi2) / 2


def evaluate_exactly(
    form: LinearForm, data: Floats, coordinates: Floats, of_likelihood: bool = False
) -> ExactPoint:
    """The gradient is that of ln det C, or of -2 ln L; the latter leaves t out."""
    model, galaxies, (beta, _, slope) = form.model, form.galaxies(coordinates), coordinates[-3:]
    radial = model.radial_term(galaxies)
    gaussian = Gaussian(model.assemble(radial, noise=1.0, symmetric=False))
    solution, inverse = gaussian.solve(data), gaussian.inverse()
    contracted = model.contract(inverse - np.outer(solution, solution) if of_likelihood else inverse)
    traces = model.trace_by_wavenumber(contracted, galaxies.sigma_pair, pairs=LINEAR_PAIRS)
    by_t = 0.0
    if not of_likelihood:
        nudged = form.galaxies(coordinates + _STEP * np.eye(len(coordinates))[-2])
        by_t = np.vdot(contracted, model.radial_term(nudged) - radial) / _STEP
    pieces = form.fiducial_power[:, None] * form.splines * np.exp(coordinates[:-3])
    # The factors are quadratic, so a central difference of any size is exact.
    by_beta, by_slope = (
        (linear_factors(beta + i, slope + j) - linear_factors(beta - i, slope - j))
        @ traces
        @ pieces.sum(axis=1)
        / 2
        for i, j in np.eye(2)
    )
    gradient = np.array([*linear_factors(beta, slope) @ traces @ pieces, by_beta, by_t, by_slope])
    return ExactPoint(
        gaussian.log_det + len(data) * np.log(2 * np.pi), float(data @ solution), solution, gradient
    )
