"""Measuring the WMAP9 posterior for flat LCDM with about a hundred runs of CAMB.

A linear model of the spectra locates the posterior. A quadratic one, fitted across it, is then integrated by
importance sampling, and both that model and the resulting Gaussian are tested against fresh runs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, ndtri
from scipy.stats import qmc

from twodf_sh.arrays import Floats
from twodf_sh.cmb.compressed import MAX_NEUTRINO_MASS, VARIABLES, Compression, from_variables, to_variables
from twodf_sh.cmb.wmap9 import SZ_RANGE, TAU_PRIOR, WMAP9Spectra, load_wmap9
from twodf_sh.cmb.wmap9_files import TE_MAX, TT_MAX
from twodf_sh.cosmology import camb_runs
from twodf_sh.cosmology.archive import Arrays
from twodf_sh.cosmology.lcdm import PIVOT, FlatLCDM
from twodf_sh.cosmology.polynomial import Polynomial, fit_polynomial

# Round numbers near the peak: the start of the search, and the model that fixes the variance of TE.
FIDUCIAL = FlatLCDM(ombh2=0.0225, omch2=0.115, H0=70.0, ns=0.97, As=2.2e-9, tau=0.09, mnu=0.0)
PARAMETERS = ("ombh2", "omch2", "100theta", "tau", "logA", "ns", "A_SZ", "H0", "omegam", "sigma8", "As_0.002")
_STEPS = np.array([0.02, 0.04, 0.002, 0.013, 0.015, 0.014])  # roughly the errors of VARIABLES
_SIZE = len(VARIABLES)
_TRAINING_MODELS, _TEST_MODELS, _SAMPLES = 64, 16, 2**15
_TRAINING_WIDTH, _PROPOSAL_WIDTH = 1.5, 1.2  # in units of the posterior's
_ENDS = np.cumsum([TT_MAX - 1, TE_MAX + 1])


@dataclass(frozen=True)
class _SpectrumModel:
    """A polynomial in VARIABLES for ln TT, TE, ln H0 and ln sigma8, side by side."""

    polynomial: Polynomial

    def __call__(self, variables: Floats) -> Arrays:
        log_tt, te, logs = np.split(self.polynomial(variables), _ENDS, axis=-1)
        tt = np.concatenate([np.zeros_like(log_tt[..., :2]), np.exp(log_tt)], axis=-1)
        return {"tt": tt, "te": te, "H0": np.exp(logs[..., 0]), "sigma8": np.exp(logs[..., 1])}


def compress_wmap9(folder: Path, runs: Path) -> tuple[Compression, Arrays]:
    """The compression of the WMAP9 files in `folder`, and the fiducial spectra. CAMB's go in `runs`."""
    remedy = "Run `cobaya-install twodf_sh.WMAP9 -p PACKAGES` and give the folder PACKAGES/data/wmap9."
    (spectra,) = _run([FIDUCIAL], runs)
    fiducial = {name: spectra[name][: TE_MAX + 1] for name in ("tt", "ee", "te")}
    data = load_wmap9(folder, remedy, fiducial)
    stencil = to_variables(FIDUCIAL) + np.vstack([np.diag(_STEPS), -np.diag(_STEPS)])
    peak, covariance = _find_peak(data, _fit_spectra(stencil, 1, runs))
    design = _gaussian_points(peak, _TRAINING_WIDTH**2 * covariance, _TRAINING_MODELS, seed=1)
    model = _fit_spectra(design, 2, runs)
    compression = _integrate(data, model, *_find_peak(data, model))
    report = {
        "data": "NASA / WMAP Science Team: Bennett et al. 2013, Hinshaw et al. 2013",
        "camb": camb_runs.CAMB_VERSION,
        **compression.report,
        "chi2_error": _test(data, model, compression, runs),
    }
    return replace(compression, report=report), fiducial


def _run(models: list[FlatLCDM], runs: Path) -> list[Arrays]:
    return camb_runs.run_all(camb_runs.cmb_power, models, runs, TT_MAX)


def _fit_spectra(points: Floats, degree: int, runs: Path) -> _SpectrumModel:
    models = [from_variables(point, mnu=0.0) for point in points]
    rows = [
        np.hstack([np.log(run["tt"][2:]), run["te"][: TE_MAX + 1], np.log(model.H0), np.log(run["sigma8"])])
        for model, run in zip(models, _run(models, runs), strict=True)
    ]
    return _SpectrumModel(fit_polynomial(points, np.array(rows), degree))


def _chi_squared(data: WMAP9Spectra, spectra: Arrays, variables: Floats, sz: Floats | float) -> Floats:
    prior = ((variables[..., -1] - TAU_PRIOR[0]) / TAU_PRIOR[1]) ** 2
    return data.chi_squared(spectra["tt"], spectra["te"], sz) + prior


def _marginal_chi_squared(data: WMAP9Spectra, spectra: Arrays, variables: Floats) -> float:
    """-2 ln of the likelihood averaged over A_SZ."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    sz = np.interp(nodes, [-1, 1], SZ_RANGE)
    return float(-2 * logsumexp(-_chi_squared(data, spectra, variables, sz) / 2, b=weights / 2))


def _find_peak(data: WMAP9Spectra, model: _SpectrumModel) -> tuple[Floats, Floats]:
    """The best VARIABLES, and the covariance that the curvature there implies."""
    start = to_variables(FIDUCIAL)

    def half_chi_squared(offset: Floats) -> float:
        variables = start + offset * _STEPS
        return _marginal_chi_squared(data, model(variables), variables) / 2

    # Rounding keeps the next CAMB runs, and so their names on disk, the same from one attempt to the next.
    best = minimize(half_chi_squared, np.zeros(_SIZE), jac="3-point").x.round(2)
    curvature = _curvature(half_chi_squared, best, step=0.1)
    return start + best * _STEPS, np.linalg.inv(curvature).round(4) * np.outer(_STEPS, _STEPS)


def _curvature(f: Callable[[Floats], float], x: Floats, step: float) -> Floats:
    steps = step * np.eye(x.size)
    sums = [[f(x + a + b) - f(x + a - b) - f(x - a + b) + f(x - a - b) for a in steps] for b in steps]
    return np.array(sums) / (2 * step) ** 2


def _gaussian_points(mean: Floats, covariance: Floats, count: int, seed: int) -> Floats:
    return mean + ndtri(qmc.Sobol(_SIZE, rng=seed).random(count)) @ np.linalg.cholesky(covariance).T


def _integrate(data: WMAP9Spectra, model: _SpectrumModel, peak: Floats, covariance: Floats) -> Compression:
    """The posterior's moments under flat priors on VARIABLES and A_SZ."""
    unit = qmc.Sobol(_SIZE + 1, rng=2).random(_SAMPLES)
    normal = ndtri(unit[:, :_SIZE])
    points = peak + _PROPOSAL_WIDTH * normal @ np.linalg.cholesky(covariance).T
    sz = np.interp(unit[:, _SIZE], [0, 1], SZ_RANGE)
    chi_squared, parameters = [], []
    for rows in np.split(np.arange(_SAMPLES), 32):
        spectra = model(points[rows])
        chi_squared.append(_chi_squared(data, spectra, points[rows], sz[rows]))
        parameters.append(_parameters(points[rows], sz[rows], spectra))
    log_weights = ((normal**2).sum(axis=1) - np.concatenate(chi_squared)) / 2
    weights = np.exp(log_weights - logsumexp(log_weights))
    samples = np.vstack(parameters)
    # The usual priors are flat in ombh2 and omch2, not in their logarithms.
    usual = weights * samples[:, 0] * samples[:, 1]
    spread = np.cov(samples.T, aweights=usual)
    std = np.sqrt(np.diag(spread))
    moments = zip(PARAMETERS, np.average(samples, axis=0, weights=usual), std, strict=True)
    report = {
        "posterior": {name: {"mean": mean, "std": error} for name, mean, error in moments},
        "correlation": (spread / np.outer(std, std)).round(4).tolist(),
        "effective_samples": round(1 / (weights**2).sum()),
    }
    return Compression(weights @ points, np.cov(points.T, aweights=weights), report)


def _parameters(points: Floats, sz: Floats, spectra: Arrays) -> Floats:
    """PARAMETERS as columns."""
    ombh2, omch2 = np.exp(points[:, :2].T)
    angle, ns, amplitude, tau = points[:, 2:].T
    log_a = amplitude + 2 * tau
    omegam = (ombh2 + omch2) / (spectra["H0"] / 100) ** 2
    at_wmap_pivot = 1e-10 * np.exp(log_a) * (0.002 / PIVOT) ** (ns - 1)
    return np.column_stack(
        [ombh2, omch2, angle, tau, log_a, ns, sz, spectra["H0"], omegam, spectra["sigma8"], at_wmap_pivot]
    )


def _test(data: WMAP9Spectra, model: _SpectrumModel, compression: Compression, runs: Path) -> dict[str, Any]:
    """The scatter of -2 ln L about CAMB's, at new points of the posterior. A constant is no error."""
    points = _gaussian_points(compression.mean, compression.covariance, _TEST_MODELS, seed=3)
    errors = {}
    for mass in (0.0, MAX_NEUTRINO_MASS):
        models = [from_variables(point, mass) for point in points]
        pairs = zip(_run(models, runs), points, strict=True)
        truth = np.array([_marginal_chi_squared(data, spectra, point) for spectra, point in pairs])
        errors[f"gaussian, mnu = {mass:g}"] = truth - [compression.chi_squared(each) for each in models]
        if mass == 0:
            errors["quadratic spectra"] = truth - [_marginal_chi_squared(data, model(p), p) for p in points]
    return {
        name: {"rms": error.std(), "largest": np.abs(error - error.mean()).max()}
        for name, error in errors.items()
    }
