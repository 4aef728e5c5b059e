"""The accuracy and cost of spectra in mu: python benchmarks/any_spectrum.py POOLED_DATASET."""

import json
import sys

import numpy as np
from refit import refitted
from timing import seconds

from twodf_sh import Likelihood, eisenstein_hu_shape, fit
from twodf_sh.cosmology.loops import library_loops, loops_of
from twodf_sh.cosmology.power import linear_spectrum
from twodf_sh.cosmology.transfer import WAVENUMBERS
from twodf_sh.model.fingers_of_god import damping
from twodf_sh.model.galaxies import GalaxyModel

_BETA, _SIGMA_PAIR = 0.45, 500.0


def measure(path):
    fast, exact = Likelihood(path), Likelihood(path, method="exact")
    settings, shape = fast.dataset.settings, eisenstein_hu_shape(redshift=fast.effective_redshift)
    infall, matter = fast.infall, shape(fast.k)[:, None]

    def spectrum(b_sigma8, beta):
        return lambda k, mu: (
            matter
            * (b_sigma8 * (1 + beta * mu**2) * damping(settings.fingers_of_god, k * mu, _SIGMA_PAIR)) ** 2
        )

    def figures(split):
        shifts = refitted(fast, GalaxyModel(shape, 1.0, _BETA, _SIGMA_PAIR), spectrum, split)
        beta = best["beta"] * infall
        point = spectrum(best["b_sigma8"], beta), split * beta
        return {
            "fractional error of fsigma8": shifts.sum(),
            "fast less exact": fast.log_likelihood_of(*point) - exact.log_likelihood_of(*point),
            "milliseconds": 1e3 * seconds(lambda _: fast.log_likelihood_of(*point), 200),
        }

    best = fit(fast.dataset, sigma_pair=_SIGMA_PAIR).best_fit
    return {"with beta": figures(True), "without": figures(False), "one_loop": _one_loop(fast.dataset, best)}


def _one_loop(dataset, best):
    fast, exact = (Likelihood(dataset, method=method, analysis="one_loop") for method in ("fast", "exact"))
    shapes = [eisenstein_hu_shape(0.19 + 2e-4 * i, redshift=fast.nonlinear_redshift) for i in range(201)]
    point = best | {"bias_slope": 0.05, "counter_4": -15.0, "noise_2": -50.0}
    errors = [
        fast.log_likelihood(each, **point) - exact.log_likelihood(each, **point) for each in shapes[::40]
    ]
    linear = [linear_spectrum(shape)(WAVENUMBERS) for shape in shapes]
    priors = {name: fast.record.parameters[name].prior for name in fast.record.linear}
    times = {
        "call, linear parameters integrated": seconds(
            lambda i: fast.integrated(shapes[0], best | {"bias_slope": 0.05, "bias_2": 1e-3 * i}, priors), 200
        ),
        "call, same P(k)": seconds(
            lambda i: fast.log_likelihood(shapes[0], **point, counter_0=0.01 * i), 200
        ),
        "call, new P(k)": seconds(lambda i: fast.log_likelihood(shapes[i], **point), 200),
        "loops, from the table": seconds(lambda i: loops_of(linear[i]), 200),
        "loops, from velocileptors": seconds(lambda i: library_loops(linear[i]), 5),
    }
    return {"largest error": np.abs(errors).max(), "milliseconds": {key: 1e3 * x for key, x in times.items()}}


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1]), indent=2))
