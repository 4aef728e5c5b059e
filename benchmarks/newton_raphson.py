"""Error and speed of the Newton-Raphson likelihood: python benchmarks/newton_raphson.py [DATASET]."""

import functools
import json
import sys
import time

import numpy as np

from twodf_sh import Likelihood, eisenstein_hu_shape
from twodf_sh.model.galaxies import FIDUCIAL_B_SIGMA8, FIDUCIAL_BETA
from twodf_sh.paper.newton_raphson import NewtonRaphson

_STENCIL = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])
_RING = np.array([(np.cos(angle), np.sin(angle)) for angle in np.pi / 4 * np.arange(8)])


def measure(dataset=None) -> dict:
    """For a reference at the exact best fit, and at the fiducial model: the largest error in ln L on the
    ellipses 1, 2 and 3 sigma from the best fit, the best fit's shift in sigma, and the ratio of the errors.
    """
    shape, likelihood = eisenstein_hu_shape(), Likelihood(dataset, method="exact")
    exact = functools.partial(likelihood.log_likelihood, shape)
    fiducial = np.array([FIDUCIAL_B_SIGMA8, FIDUCIAL_BETA])
    best, covariance = _peak(exact, fiducial)
    sigma = np.sqrt(np.diag(covariance))
    rings = {n: best + n * _RING @ np.linalg.cholesky(covariance).T for n in (1, 2, 3)}
    truth = {n: np.array([exact(*point) for point in ring]) for n, ring in rings.items()}
    result = {"best_fit": best.tolist(), "sigma": sigma.tolist()}
    for name, reference in (("reference_at_best_fit", best), ("reference_at_fiducial", fiducial)):
        start = time.process_time()
        approximate = NewtonRaphson(likelihood, shape, tuple(reference)).log_likelihood
        set_up = time.process_time() - start
        peak, spread = _peak(approximate, best)
        result[name] = {
            "largest_error": {
                f"{n}_sigma": float(np.abs([approximate(*point) for point in ring] - truth[n]).max())
                for n, ring in rings.items()
            },
            "shift_in_sigma": ((peak - best) / sigma).tolist(),
            "sigma_ratio": (np.sqrt(np.diag(spread)) / sigma).tolist(),
            "set_up_seconds": set_up,
        }
    methods = {"newton_raphson": (approximate, 100), "exact": (exact, 4)}
    if all(region.fast for region in likelihood.dataset.regions.values()):
        fast = Likelihood(likelihood.dataset)
        methods["fast"] = (functools.partial(fast.log_likelihood, shape), 1000)
    seconds = {name: _seconds_a_call(method, best, calls) for name, (method, calls) in methods.items()}
    return result | {"seconds_a_call": seconds}


def _peak(function, point, step=(0.005, 0.02)):
    """The maximum and the inverse of the curvature there, by Newton's method on finite differences."""
    x, y = (_STENCIL * step).T
    terms = np.column_stack([x**0, x, y, x * x / 2, x * y, y * y / 2])
    for _ in range(10):
        fit = np.linalg.lstsq(terms, [function(*node) for node in point + _STENCIL * step])[0]
        covariance = -np.linalg.inv([fit[3:5], fit[4:6]])
        move = covariance @ fit[1:3]
        point = point + move
        if (np.abs(move) < 0.02 * np.sqrt(np.diag(covariance))).all():
            return point, covariance
    raise RuntimeError("The search for the best fit did not converge.")


def _seconds_a_call(function, point, calls):
    function(*point)
    start = time.process_time()
    for call in range(calls):
        function(*(point + 1e-6 * call))
    return (time.process_time() - start) / calls


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:2]), indent=2))
