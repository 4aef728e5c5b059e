"""|fast - exact| over the priors of the run files, and for CAMB spectra that training never saw."""

import camb
import numpy as np

from twodf_sh import Likelihood, eisenstein_hu_shape, power_shape
from twodf_sh.fitting.fit import Fitter
from twodf_sh.likelihood.analyses import FULL


def measure(dataset=None, models=200, spectra=12):
    fast, exact, rng = Likelihood(dataset), Likelihood(dataset, method="exact"), np.random.default_rng(2004)
    peak = fast.log_likelihood(eisenstein_hu_shape(), **Fitter(fast).posterior().best())
    priors = [eisenstein_hu_shape(rng.uniform(0.1, 0.4), rng.uniform(0, 0.4)) for _ in range(models)]
    from_camb = [_camb_shape(rng) for _ in range(spectra)]
    return {
        "eisenstein_hu": _compare(fast, exact, peak, priors, rng),
        "camb": _compare(fast, exact, peak, 5 * from_camb, rng),
        "random_features": _compare(fast, exact, peak, [_featured_shape(rng) for _ in range(models)], rng),
        "full_analysis": _compare_full(dataset, priors, rng),
    }


def _compare(fast, exact, peak, shapes, rng):
    """One model for each shape, drawn from the priors until the fast path puts it within 50 of the peak."""
    errors, guarded = [], 0
    for shape, sigma_pair in zip(shapes, np.sort(rng.uniform(0, 750, len(shapes))), strict=True):
        for _ in range(30):
            beta = rng.uniform(0, 1.5)
            # Amplitudes far from the data's are skipped here, as each would cost an exact call.
            scale = np.exp(-np.log(shape(fast.k[8:44]) / eisenstein_hu_shape()(fast.k[8:44]))[10:].mean() / 2)
            b_sigma8 = scale * 0.9 / np.sqrt(1 + 2 * beta / 3 + beta**2 / 5) * rng.uniform(0.83, 1.22)
            before = fast.exact_calls
            value = fast.log_likelihood(shape, b_sigma8, beta, sigma_pair)
            if value > peak - 50 and 0.5 < b_sigma8 < 1.2:
                guarded += fast.exact_calls > before
                errors.append(value - exact.log_likelihood(shape, b_sigma8, beta, sigma_pair))
                break
    return _summary(errors, guarded)


def _compare_full(dataset, shapes, rng):
    """The same under the full analysis, with nuisance parameters from their priors widened by half."""
    fast, exact = (Likelihood(dataset, method=method, analysis="full") for method in ("fast", "exact"))
    peak = fast.log_likelihood(eisenstein_hu_shape(), **Fitter(fast).posterior().best())
    errors = []
    guarded = 0
    draws = {
        name: rng.normal(prior.gaussian[0], 1.5 * prior.gaussian[1], len(shapes)).clip(*prior.bounds)
        for name, prior in FULL.priors(fast.dataset).items()
    }
    draws["sigma_pair"] = np.sort(draws["sigma_pair"].round(-1))
    for index, shape in enumerate(shapes):
        model = {name: values[index] for name, values in draws.items()}
        model |= {
            "b_sigma8": fast.rough_amplitude * rng.uniform(0.8, 1.25),
            "beta": rng.uniform(0, 1.5),
        }
        before = fast.exact_calls
        if (value := fast.log_likelihood(shape, **model)) > peak - 50:
            guarded += fast.exact_calls > before
            errors.append(value - exact.log_likelihood(shape, **model))
    return _summary(errors, guarded)


def _summary(errors, guarded):
    errors = np.abs(errors)
    return {
        "models": len(errors),
        "guard_fired": guarded,
        "largest": errors.max(),
        "rms": np.sqrt((errors**2).mean()),
    }


def _featured_shape(rng):
    """A bump or an oscillation of 1% to 50%, to probe the guard from both sides."""
    smooth, height = eisenstein_hu_shape(0.16, 0.2), rng.choice([-1, 1]) * 10 ** rng.uniform(-2, -0.3)
    centre, width = 10 ** rng.uniform(-1.8, -0.1), 10 ** rng.uniform(-2.3, -0.7)
    if rng.random() < 0.5:
        return lambda k: smooth(k) * (1 + height * np.exp(-(((k - centre) / width) ** 2)))
    return lambda k: smooth(k) * (1 + height * np.sin((k - centre) / width))


def _camb_shape(rng):
    h, omegamh, fb = rng.uniform(0.6, 0.8), rng.uniform(0.12, 0.3), rng.uniform(0.05, 0.35)
    parameters = camb.set_params(
        H0=100 * h, ombh2=omegamh * h * fb, omch2=omegamh * h * (1 - fb), YHe=0.245, mnu=rng.uniform(0, 0.5),
        ns=rng.uniform(0.92, 1.05), nrun=rng.uniform(-0.05, 0.05), w=rng.uniform(-1.4, -0.7),
        redshifts=[0], kmax=3, WantCls=False,
    )  # fmt: skip
    results = camb.get_results(parameters)
    k, _, power = results.get_linear_matter_power_spectrum("delta_nonu", "delta_nonu")
    return power_shape(
        k, power[0] * (rng.uniform(0.65, 1.0) / results.get_sigma8_0()) ** 2, parameters.omegam
    )
