"""Training the flat-LCDM emulator on CAMB, and measuring its error on other models."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.stats import qmc

from twodf_sh.arrays import Floats
from twodf_sh.cosmology import camb_runs
from twodf_sh.cosmology.archive import Arrays
from twodf_sh.cosmology.emulator import (
    FIELDS,
    RANGES,
    Z_MAX,
    Z_TERMS,
    Emulator,
    Table,
    primordial,
    redshift_terms,
    shape_variables,
    stretch,
)
from twodf_sh.cosmology.lcdm import FlatLCDM
from twodf_sh.cosmology.polynomial import fit_polynomial
from twodf_sh.errors import InputError

# Largest fractional errors that a usable emulator may have. "power" is for k < 0.6 h/Mpc.
TARGETS = {"power": 3e-3, "sigma8": 2e-3, "fsigma8": 2e-3}
_DEGREE = 4
_TRAINING_MODELS = 72
_RANDOM_TEST_MODELS = 12
_COMPONENTS = 24
_CAMB_K_MAX = 13.0
_MAX_MASS = 0.5
_TRAINING_Z = np.expm1(np.log1p(Z_MAX) * (1 - np.cos(np.linspace(0, np.pi, Z_TERMS))) / 2).clip(0, Z_MAX)
_TEST_Z = np.array([0.0, 0.13, 0.6, 0.95])


def train_emulator(masses: Sequence[float], runs: Path) -> Emulator:
    """Train a table for each neutrino mass (eV) and test it. CAMB's results are kept in the folder `runs`."""
    if not all(0 <= mass <= _MAX_MASS for mass in masses):
        raise InputError(f"Cannot train for mnu = {list(masses)}. Give masses from 0 to {_MAX_MASS} eV.")
    k = _wavenumbers()
    emulator = Emulator(k, {float(mass): _train_table(k, mass, runs) for mass in masses}, {})
    models = [model for mass in emulator.tables for model in _test_models(mass)]
    truths = camb_runs.run_all(camb_runs.matter_power, models, runs, _TEST_Z, FIELDS, _CAMB_K_MAX)
    errors = [_errors(emulator, model, truth) for model, truth in zip(models, truths, strict=True)]
    report = {
        "camb": camb_runs.CAMB_VERSION,
        "training_models": _TRAINING_MODELS * len(emulator.tables),
        "test_models": len(models),
        "largest_error": {name: max(error[name] for error in errors) for name in errors[0]},
    }
    return replace(emulator, report=report)


def _wavenumbers() -> Floats:
    """A grid in 1/Mpc whose spacing changes smoothly and is finest across the baryon wiggles."""
    log_k = np.linspace(np.log(8e-5), np.log(11.6), 2000)
    count = np.cumsum(1 + 7 * np.exp(-0.5 * ((log_k - np.log(0.2)) / 0.9) ** 2))
    return np.exp(CubicSpline(count, log_k)(np.linspace(count[0], count[-1], 320)))


def _train_table(k: Floats, mass: float, runs: Path) -> Table:
    # Crowding the points towards the faces keeps a polynomial's error even across the box.
    unit = (1 - np.cos(np.pi * qmc.Halton(3, rng=1).random(_TRAINING_MODELS))) / 2
    models = [FlatLCDM(**_in_ranges(point), ns=1.0, As=2e-9, tau=0.07, mnu=mass) for point in unit]
    results = camb_runs.run_all(camb_runs.matter_power, models, runs, _TRAINING_Z, FIELDS, _CAMB_K_MAX)
    log_transfers = []
    for model, result in zip(models, results, strict=True):
        spline = CubicSpline(
            np.log(result["k"]), np.log(result["power"] / primordial(model, result["k"])), -1
        )
        log_transfers.append(spline(np.log(k * stretch(model))))
    table = np.array(log_transfers)
    components = np.linalg.svd(table.reshape(-1, k.size), full_matrices=False)[2][:_COMPONENTS]
    series = np.linalg.solve(
        redshift_terms(_TRAINING_Z), (table @ components.T).reshape(len(models), Z_TERMS, -1)
    )
    variables = np.array([shape_variables(model) for model in models])
    return Table(fit_polynomial(variables, series.reshape(len(models), -1), _DEGREE), components)


def _test_models(mass: float) -> list[FlatLCDM]:
    """The corners of the box in ombh2, omch2 and H0, then random points; ns and As are random throughout."""
    random = np.random.default_rng(2)
    unit = random.uniform(size=(8 + _RANDOM_TEST_MODELS, 5))
    unit[:8, :3] = list(product([0, 1], repeat=3))
    # CAMB cannot reach the ends of the range of tau in every model.
    return [FlatLCDM(**_in_ranges(point), tau=random.uniform(0.02, 0.2), mnu=mass) for point in unit]


def _in_ranges(unit: Floats) -> dict[str, float]:
    """Map the unit cube, logarithmically, onto the first ranges."""
    low, high = np.array(list(RANGES.values())[: unit.size]).T
    return dict(zip(RANGES, (low * (high / low) ** unit).clip(low, high).tolist(), strict=False))


def _errors(emulator: Emulator, model: FlatLCDM, truth: Arrays) -> dict[str, float]:
    """The largest fractional errors at any redshift; for power, of cold or total matter at CAMB's own k."""
    ours = emulator(model, _TEST_Z)
    covered = (truth["k"] >= ours.k[0]) & (truth["k"] <= ours.k[-1])
    k = truth["k"][covered]
    power = np.exp(CubicSpline(np.log(ours.k), np.log(ours.power), -1)(np.log(k)))
    power_error = np.abs(power / truth["power"][..., covered] - 1)[:, :2]
    return {
        "power": float(power_error[..., k < 0.6 * model.H0 / 100].max()),
        "power_at_any_k": float(power_error.max()),
        "sigma8": float(np.abs(ours.sigma8 / truth["sigma8"] - 1).max()),
        "fsigma8": float(np.abs(ours.fsigma8 / truth["fsigma8"] - 1).max()),
    }
