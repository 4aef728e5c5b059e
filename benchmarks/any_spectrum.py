"""The accuracy and cost of spectra in mu: python benchmarks/any_spectrum.py POOLED_DATASET."""

import json
import sys

import numpy as np
from timing import seconds

from twodf_sh import Likelihood, eisenstein_hu_shape, fit
from twodf_sh.cosmology.loops import library_loops, loops_of
from twodf_sh.cosmology.power import linear_spectrum
from twodf_sh.cosmology.transfer import WAVENUMBERS
from twodf_sh.model.anisotropic import MuSeries
from twodf_sh.model.fingers_of_god import damping
from twodf_sh.model.galaxies import GalaxyModel

_BETA, _SIGMA_PAIR = 0.45, 500.0


def measure(path):
    fast, exact = Likelihood(path), Likelihood(path, method="exact")
    settings, shape = fast.dataset.settings, eisenstein_hu_shape(redshift=fast.effective_redshift)
    model, series = fast.model(fast.regions[0]), MuSeries(fast.k, settings.k_range[1])
    infall, matter = float(settings.infall(fast.effective_redshift)), shape(fast.k)[:, None]

    def spectrum(b_sigma8, fsigma8):
        return lambda k, mu: (
            matter
            * ((b_sigma8 + fsigma8 * mu**2) * damping(settings.fingers_of_god, k * mu, _SIGMA_PAIR)) ** 2
        )

    def figures(split):
        def covariance(b_sigma8, fsigma8):
            beta = split * fsigma8 / b_sigma8
            return model.covariance(series.model(spectrum(b_sigma8, fsigma8), beta, infall))

        true, start = GalaxyModel(shape, 1.0, _BETA, _SIGMA_PAIR), np.array([1.0, _BETA * infall])
        centre = covariance(*start)
        changes = np.array([covariance(*start * (1 + step)) - centre for step in 0.01 * np.eye(2)]) / 0.01
        probes = np.array([model.gaussian(true).weigh(change) for change in changes])
        shifts = np.linalg.solve(probes @ changes.T, probes @ (model.covariance(true) - centre))
        beta = best["beta"] * infall
        point = spectrum(best["b_sigma8"], best["b_sigma8"] * beta), split * beta
        return {
            "fractional error of fsigma8": shifts[1],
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
    times = {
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
