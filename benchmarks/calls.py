"""The cost of one call, as a ratio to a bare Cholesky factorisation of the paper's sizes."""

import sys
import tempfile

import numpy as np
from cobaya.model import get_model
from scipy.linalg import cholesky
from timing import run_program, seconds

from twodf_sh import Likelihood, eisenstein_hu_shape
from twodf_sh.cosmology.halofit import halofit
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_power
from twodf_sh.resources import example_folder

_FIRST_CALL = """
import time, numba, twodf_sh.likelihood.core as module, twodf_sh.cosmology.power as power
likelihood, start = module.Likelihood(), time.perf_counter()
likelihood.log_likelihood(power.eisenstein_hu_shape(), 0.75, 0.6)
print(time.perf_counter() - start)
"""


def measure():
    fast, exact = Likelihood(), Likelihood(method="exact")
    full, full_exact = Likelihood(analysis="full"), Likelihood(method="exact", analysis="full")
    shapes = [eisenstein_hu_shape(omegamh=0.17 + 1e-5 * index) for index in range(2001)]
    model = get_model(example_folder("yaml") / "twodf_sh_paper.yaml", debug=40)
    linear = eisenstein_hu_power(WAVENUMBERS, 0.2, 0.15, 0.72, 1, 0.85)

    def step(omegamh, beta):
        return model.logposterior({"omegamh": omegamh, "fb": 0.17, "b_sigma8": 0.75, "beta": beta})

    times = {
        "baseline": _cholesky([1223, 1785]),
        "fast_call_new_shape": seconds(lambda i: fast.log_likelihood(shapes[i], 0.75, 0.6), 2000),
        "fast_call_same_shape": seconds(lambda i: fast.log_likelihood(shapes[0], 0.75, 0.6 + 1e-5 * i), 2000),
        "full_call": seconds(lambda i: full.log_likelihood(shapes[i], 0.75, 0.6, 550, -1.5, 1e-3 * i), 2000),
        "full_exact_call": seconds(
            lambda i: full_exact.log_likelihood(shapes[i], 0.75, 0.6, 550 + i, -1.5), 9
        ),
        "eisenstein_hu": seconds(lambda i: eisenstein_hu_power(WAVENUMBERS, 0.2, 0.15, 0.72, 1, 0.85), 2000),
        "halofit": seconds(lambda i: halofit(WAVENUMBERS, linear, 0.3), 2000),
        "cobaya_slow_step": seconds(lambda i: step(0.17 + 1e-5 * i, 0.6), 2000),
        "cobaya_fast_step": seconds(lambda i: step(0.17, 0.6 + 1e-5 * i), 2000),
        "exact_call": seconds(lambda i: exact.log_likelihood(shapes[i], 0.75, 0.6), 15),
        "own_cholesky": _cholesky([len(region.amplitudes) for region in exact.dataset.regions.values()]),
    }
    with tempfile.TemporaryDirectory() as empty:
        compile_time = float(
            run_program([sys.executable, "-c", _FIRST_CALL], empty, NUMBA_CACHE_DIR=empty)[1]
        )
    return {
        "milliseconds": {name: 1e3 * time for name, time in times.items()},
        "times_faster_than_baseline": {name: times["baseline"] / time for name, time in times.items()},
        "exact_over_own_cholesky": times["exact_call"] / times["own_cholesky"],
        "first_call_seconds": compile_time,
    }


def _cholesky(sizes):
    matrices = [np.eye(size) + 1e-3 for size in sizes]
    return seconds(lambda _: [cholesky(matrix, lower=True) for matrix in matrices], 15)
