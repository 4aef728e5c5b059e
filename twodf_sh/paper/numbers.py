"""Every number that the paper quotes, beside ours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from twodf_sh.cosmology.power import eisenstein_hu_shape
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.model.bessel import neumann_wavenumbers
from twodf_sh.modes.single.basis import SingleBasis
from twodf_sh.paper import values as paper_values
from twodf_sh.paper.analysis import PaperAnalysis
from twodf_sh.validation.statistics import fit_mocks, summarise

_REAL, _MOCKS, _MOCK, _BASIS = "real galaxies", "mocks", "one mock", "basis alone"
_TABLE_1 = {
    "ngp": {
        "limit": "19.17",
        "n": "57,932",
        "z_c": "0.128",
        "b": "2.45",
        "g": "1.24",
        "angular": "2,155",
        "final": "1,223",
    },
    "sgp": {
        "limit": "19.29",
        "n": "84,824",
        "z_c": "0.130",
        "b": "2.21",
        "g": "1.34",
        "angular": "2,172",
        "final": "1,785",
    },
}


class Row(NamedTuple):
    quantity: str
    paper: str
    ours: str
    source: str


def paper_numbers(analysis: PaperAnalysis) -> list[Row]:
    parts = (_sample, _basis, _constraints, _shape, _luminosity, _mocks)
    return [row for part in parts for row in part(analysis)]


def markdown_table(rows: list[Row]) -> str:
    lines = [("Quantity", "Percival et al. (2004)", "Ours", "From"), ("---",) * 4, *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def tilt_response(
    likelihood: Likelihood, start: dict[str, float], fb: tuple[float, float]
) -> dict[str, float]:
    """d(best fit)/d n_s for omegamh and fb, by refitting all four parameters with fb in this range."""
    step = 0.04

    def best(ns: float) -> np.ndarray:
        def cost(x: np.ndarray) -> float:
            return -likelihood.log_likelihood(eisenstein_hu_shape(x[0], x[1], ns=ns), x[2], x[3])

        options = {"initial_tr_radius": 0.01, "final_tr_radius": 1e-4}
        first = [start[name] for name in ("omegamh", "fb", "b_sigma8", "beta")]
        bounds = [(0.1, 0.4), fb, (0.05, 3), (-1, 3)]
        return minimize(cost, first, method="COBYQA", bounds=bounds, options=options).x

    slopes = (best(1 + step) - best(1 - step)) / (2 * step)
    return {"omegamh": float(slopes[0]), "fb": float(slopes[1])}


def _sample(analysis: PaperAnalysis) -> Iterator[Row]:
    calibration = analysis.calibration
    for index, (name, region) in enumerate(analysis.dataset.regions.items()):
        paper, title = _TABLE_1.get(name, {}), name.upper()
        if calibration:
            limit, source = f"{calibration.samples[index].mag_limit:.2f}", _source(calibration.real)
            yield Row(f"{title} optimised magnitude limit", paper.get("limit", ""), limit, source)
        yield Row(f"{title} galaxies", paper.get("n", ""), f"{region.summary['n_galaxies']:,}", _REAL)
        for key, value in region.summary.get("n_of_z", {}).items():
            yield Row(f"{title} n(z): {key}", paper.get(key, ""), f"{value:.3g}", _REAL)


def _basis(analysis: PaperAnalysis) -> Iterator[Row]:
    settings = analysis.dataset.settings
    yield Row("r_max (Mpc/h)", "706.2", f"{settings.cosmology.distance(settings.z_range[1]):.1f}", _BASIS)
    below = {ell: neumann_wavenumbers(ell, 706.2, (0.0, 0.15)) for ell in range(1, 110)}
    count = sum((2 * ell + 1) * int((k > 0.02).sum()) for ell, k in below.items())
    yield Row("modes with 0.02 < k < 0.15 and l > 0, for their r_max", "86,667", f"{count:,}", _BASIS)
    yield Row("largest n", "33", str(max(map(len, below.values()))), _BASIS)
    yield Row("largest l", "101", str(max(ell for ell, k in below.items() if len(k))), _BASIS)
    yield Row(
        "k to which l <= 200 is complete",
        "0.29",
        f"{neumann_wavenumbers(201, 706.2, (0.0, 0.4))[0]:.2f}",
        _BASIS,
    )
    variant = analysis.variant("paper_modes")
    for name, region in variant.dataset.regions.items():
        paper, basis, source = _TABLE_1.get(name, {}), region.geometry.basis, _source(variant.real)
        assert isinstance(basis, SingleBasis), "the paper's modes are never pooled"
        yield Row(
            f"{name.upper()} paper modes after the angular cut",
            paper.get("angular", ""),
            f"{basis.n_products:,}",
            source,
        )
        yield Row(
            f"{name.upper()} paper modes after compression",
            paper.get("final", ""),
            f"{basis.n_modes:,}",
            source,
        )
    for name in ("b_sigma8", "beta"):
        theirs = _pair(*paper_values.FIXED_SHAPE[name], 2)
        yield Row(
            f"{name}, fixed shape, paper modes",
            theirs,
            _estimate(variant.posterior, name),
            _source(variant.real),
        )


def _constraints(analysis: PaperAnalysis) -> Iterator[Row]:
    fixed, free = analysis.fixed[analysis.joint], analysis.free[analysis.joint]
    for label, posterior, paper in (
        ("fixed", fixed, paper_values.FIXED_SHAPE),
        ("free", free, paper_values.FREE_SHAPE),
    ):
        for name, values in paper.items():
            yield Row(f"{name}, {label} shape", _pair(*values, 2), _estimate(posterior, name), _REAL)
    moments = free.moments()
    mean, std = moments["beta_b_sigma8"].values()
    yield Row("sigma8 if Omega_m = 0.3", "0.95 +- 0.12", _pair(mean / 0.3**0.6, std / 0.3**0.6, 2), _REAL)
    omega_m = (mean / 0.95) ** (1 / 0.6)
    yield Row(
        "Omega_m if sigma8 = 0.95", "0.30 +- 0.08", _pair(omega_m, omega_m * std / mean / 0.6, 2), _REAL
    )
    yield Row("b(L*,0) if sigma8 = 0.83", "about 0.9", f"{moments['b_sigma8']['mean'] / 0.83:.2f}", _REAL)
    wmap, error = paper_values.WMAP1_VELOCITY_AMPLITUDE
    theirs, their_error = paper_values.FREE_SHAPE["beta_b_sigma8"]
    sigmas = (
        (value - wmap) / np.hypot(spread, error) for value, spread in ((theirs, their_error), (mean, std))
    )
    yield Row("distance from WMAP1's 0.44 +- 0.10, in sigma", *(f"{each:+.1f}" for each in sigmas), _REAL)  # type: ignore[call-arg]


def _shape(analysis: PaperAnalysis) -> Iterator[Row]:
    free = analysis.free[analysis.joint]
    baryons = free.marginal("fb")
    fb = np.linspace(0, 0.4, 401)
    depth = np.interp(fb, baryons.axes["fb"], 2 * (baryons.log_density.max() - baryons.log_density))
    yield Row("largest fb with 2 Delta ln L < 1", "0.21", f"{fb[depth < 1].max():.2f}", _REAL)
    at_fb = free.marginal("omegamh", "fb").at("fb", 0.17).moments()
    yield Row(
        "omegamh at fb = 0.17",
        _pair(*paper_values.OMEGAMH_AT_FB_017, 2),
        _pair(at_fb["mean"], at_fb["std"], 3),
        _REAL,
    )
    response = tilt_response(Likelihood(analysis.dataset), free.best(), (0.0, 0.4))
    yield Row("shift of fb over (n_s - 1)", "0.46", f"{response['fb']:.2f}", _REAL)
    yield Row("shift of omegamh over (1 - n_s)", "0.34", f"{-response['omegamh']:.2f}", _REAL)
    response = tilt_response(Likelihood(analysis.dataset), free.best() | {"fb": 0.17}, (0.17, 0.17))
    yield Row("the same at fb = 0.17", "", f"{-response['omegamh']:.2f}", _REAL)


def _luminosity(analysis: PaperAnalysis) -> Iterator[Row]:
    variant = analysis.variant("no_luminosity")
    source, dataset = _source(variant.real), variant.dataset
    luminosity, z = dataset.effective_luminosity(), dataset.effective_redshift()
    bias = float(dataset.settings.luminosity.relative_bias(luminosity))
    infall = float(dataset.settings.cosmology.infall_evolution(z))
    plain, standard = variant.posterior.moments(), variant.standard.moments()
    yield Row("L_eff/L*", "1.9", f"{luminosity:.2f}", source)
    yield Row("z_eff", "0.17", f"{z:.3f}", source)
    yield Row(
        "b_sigma8 with no luminosity or evolution terms",
        "0.87 +- 0.02",
        _estimate(variant.posterior, "b_sigma8"),
        source,
    )
    yield Row(
        "beta with no luminosity or evolution terms",
        "0.59 +- 0.08",
        _estimate(variant.posterior, "beta"),
        source,
    )
    yield Row("expected b(L_eff)/b(L*)", "1.13", f"{bias:.2f}", source)
    yield Row(
        "measured b(L_eff)/b(L*)",
        "1.08",
        f"{plain['b_sigma8']['mean'] / standard['b_sigma8']['mean']:.2f}",
        source,
    )
    yield Row("infall at z_eff over infall today", "about 1.1", f"{infall:.2f}", source)
    yield Row("expected beta(L_eff, z_eff)/beta(L*,0)", "about 1", f"{infall / bias:.2f}", source)
    yield Row("b_sigma8 converted back to L*", "0.87/1.13", f"{plain['b_sigma8']['mean'] / bias:.3f}", source)
    yield Row(
        "beta converted back to L* and z = 0",
        "about 0.59",
        f"{plain['beta']['mean'] * bias / infall:.3f}",
        source,
    )


def _mocks(analysis: PaperAnalysis) -> Iterator[Row]:
    baseline = analysis.mocks("baseline")
    yield Row("mocks", "22", str(len(baseline)), _MOCKS)
    yield Row(
        "b_sigma8 of the average surface",
        "true 0.9",
        _estimate(baseline.combined.mean().posterior(), "b_sigma8"),
        _MOCKS,
    )
    for name, scale, truth in (
        ("baseline", 1, 0.47),
        ("velocities_1.5", 1.5, 0.71),
        ("velocities_0.5", 0.5, 0.24),
        ("velocities_0", 0, 0),
    ):
        average = analysis.mocks(name).combined.mean().posterior()
        yield Row(
            f"beta of the average surface, velocities times {scale:g}",
            f"true {truth:g}",
            _estimate(average, "beta"),
            _MOCKS,
        )
    fixed, free = (
        summarise(fit_mocks(analysis.mocks(name)), None)["coverage"] for name in ("baseline", "free_shape")
    )
    for label, paper, shares in (
        ("b_sigma8 and beta, fixed shape", "57%", fixed["b_sigma8, beta"]),
        ("b_sigma8 and beta, free shape", "54%, 84%, 100%", free["b_sigma8, beta"]),
        ("omegamh and fb", "77%, 95%, 100%", free["omegamh, fb"]),
    ):
        yield Row(
            f"inside 2.3, 6.0, 9.2: {label}", paper, ", ".join(f"{share:.0%}" for share in shares), _MOCKS
        )


def _estimate(posterior: Posterior, name: str) -> str:
    moments = posterior.moments()[name]
    return _pair(moments["mean"], moments["std"], 3)


def _pair(value: float, error: float, digits: int) -> str:
    return f"{value:.{digits}f} +- {error:.{digits}f}"


def _source(real: bool) -> str:
    return _REAL if real else _MOCK
