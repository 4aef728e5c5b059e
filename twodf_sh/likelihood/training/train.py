"""Fitting the fast likelihood's tables, and measuring their error on models they were not fitted to."""

import logging
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.models import region_model, single_modes
from twodf_sh.likelihood.analyses import FULL
from twodf_sh.likelihood.local_amplitudes.statistics import ShellWeights
from twodf_sh.likelihood.training.exact_points import evaluate_exactly
from twodf_sh.likelihood.training.family import Family, Models
from twodf_sh.likelihood.training.linear_form import LinearForm
from twodf_sh.likelihood.training.log_det import fit_log_det
from twodf_sh.likelihood.training.reduced_basis import reduce_chi2
from twodf_sh.likelihood.training.sampling import CORE_DEPTH, OUTER_DEPTH, ModelSampler, weight_at
from twodf_sh.machine import one_blas_pool, threaded_map
from twodf_sh.modes.single.fast import FastSingle, FastTables
from twodf_sh.progress import progress

log = logging.getLogger(__name__)

TOLERANCE = 0.01  # in ln L, within CORE_DEPTH of the peak
_SMALLEST_CORE = 20.0  # below this, models beyond the core are too likely to be left imprecise


def train_dataset(dataset: Dataset, points: int = 800, seed: int = 0) -> Dataset:
    """The dataset with a fast likelihood for each region, fitted to `points` exact evaluations.

    It also stores the shells' statistics, so that the full analysis never needs the exact covariance.
    """
    regions, family = {}, Family(FULL.priors(dataset))
    for name, region in dataset.regions.items():
        log.info("Training the fast likelihood of region %s.", name)
        model, rng = single_modes(region_model(dataset, name), "Training"), np.random.default_rng(seed)
        with one_blas_pool():
            tables = train_region(
                LinearForm(model, dataset.fiducial_power, family), region.amplitudes, points, rng
            )
        shells = ShellWeights(model, dataset.fiducial_power, region.amplitudes[:, None]).statistics()
        regions[name] = replace(region, fast=tables, shells=shells)
        if tables.validation["depth"] < CORE_DEPTH:
            log.warning(
                "Region %s: the fast likelihood is precise only within %.0f of the peak of ln L. Beyond that "
                "the exact one will be used.",
                *(name, tables.validation["depth"]),
            )
    return replace(dataset, regions=regions)


def train_region(form: LinearForm, data: Floats, points: int, rng: np.random.Generator) -> FastTables:
    sampler = ModelSampler(form, data, rng)
    training = sampler.draw_for_training(points)
    exact = list(
        progress(threaded_map(partial(evaluate_exactly, form, data), training), "exact likelihoods", points)
    )
    values = np.array([point.log_likelihood for point in exact])
    peak = max(sampler.peak, values.max())
    weights = weight_at(peak - values)
    others = sampler.draw(2000)
    reduced = reduce_chi2(
        form, data, training, np.array([point.solution for point in exact]), weights, form.coordinates(others)
    )
    log_det = fit_log_det(form, reduced, training, exact, weights, form.coordinates(others))
    sensitivity = form.sensitivity / form.sensitivity.sum()
    missed = 1 - others.ratio @ form.projection.T @ form.splines.T / others.ratio
    tables = FastTables(
        projection=form.projection,
        splines=form.splines,
        sensitivity=sensitivity,
        centre=log_det.centre,
        rotation=log_det.rotation,
        reduction=reduced.reduction,
        components=reduced.components,
        reduced_data=reduced.data,
        multiplicity=form.multiplicity,
        monomials=log_det.monomials,
        weights=log_det.weights,
        coordinate_limits=log_det.coordinate_limits,
        limits={
            **form.family.limits,
            "spline_residual": 1.15 * float(np.sqrt(missed**2 @ sensitivity).max()),
            "correction": log_det.largest_correction,
            "lowest": float(peak - OUTER_DEPTH),
            "highest": float(peak + CORE_DEPTH / 2),
        },
        validation={},
        block_sizes=form.block_sizes,
    )
    trial = sampler.draw(3 * points // 10, t_nodes=41, family=replace(form.family, even_share=0.0))
    return _validated(tables, form, data, trial, peak)


def _validated(tables: FastTables, form: LinearForm, data: Floats, models: Models, peak: float) -> FastTables:
    """Record the error on new models. Where it exceeds the tolerance, shrink the domain."""
    fast, inside = FastSingle(tables, form.model.k, form.fiducial_power, len(data)), []
    for ratio, *numbers in zip(models.ratio, models.beta, models.t, models.slope, strict=True):
        galaxies = form.family.galaxies(ratio * form.fiducial_power, *numbers)
        if (value := fast.log_likelihood(galaxies)) is not None:
            inside.append((value, galaxies))
    results = threaded_map(lambda point: form.model.gaussian(point[1]).log_likelihood(data), inside)
    exact = np.array(list(progress(results, "validating", len(inside))))
    depth, error = peak - exact, np.abs(exact - [value for value, _ in inside])
    # The error allowed is TOLERANCE max(depth/core_depth, 1)^3, so a miss makes the core smaller.
    missed = error > TOLERANCE
    core_depth = float(
        min(
            CORE_DEPTH,
            (0.8 * depth * (TOLERANCE / error.clip(min=1e-9)) ** (1 / 3))[missed].min(initial=np.inf),
        )
    )
    outer_depth = core_depth * (OUTER_DEPTH / CORE_DEPTH if core_depth >= _SMALLEST_CORE else 1)
    core, outer = depth <= core_depth, depth <= outer_depth
    validation: dict[str, Any] = {
        "depth": outer_depth,
        "core_depth": core_depth,
        "points": int(core.sum()),
        "largest_error": float(error[core].max(initial=0)),
        "rms_error": float(np.sqrt((error[core] ** 2).sum() / max(core.sum(), 1))),
        "outer_points": int(outer.sum()),
        "largest_outer_error": float(error[outer].max(initial=0)),
    }
    lowest = peak - outer_depth if core.any() else tables.limits["highest"]
    return replace(tables, limits=tables.limits | {"lowest": lowest}, validation=validation)
