"""From the samples of a survey to a dataset."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.budget import check_budget, estimate_modes
from twodf_sh.dataset.contents import (
    FIDUCIAL_BETA,
    FIDUCIAL_SIGMA_PAIR,
    Dataset,
    Design,
    fiducial_model,
    fiducial_power,
)
from twodf_sh.dataset.pooled import build_pooled, design_pooled
from twodf_sh.dataset.records import make_dataset, make_region
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.grids import Grids, choose_grids
from twodf_sh.modes.single.compression import karhunen_loeve, principal_components
from twodf_sh.modes.single.coupling import angular_coupling
from twodf_sh.modes.single.covariance import CovarianceModel
from twodf_sh.modes.single.paper import paper_basis
from twodf_sh.modes.single.slepian import slepian_basis
from twodf_sh.progress import progress
from twodf_sh.ranks import ALONE
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.sample import Sample, StreamedSample
from twodf_sh.survey.selection import fit_selection, usable_settings
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.window import Window

# The paper does not say how much its Karhunen-Loeve step kept.
_PAPER_SHARE = 0.99


def build_dataset(
    samples: Sequence[Sample], settings: Settings, provenance: dict[str, Any] | None = None
) -> Dataset:
    """Everything but the fast likelihood, which twodf_sh.likelihood.training adds."""
    if settings.modes == "pooled":
        return build_pooled([StreamedSample.of(sample) for sample in samples], settings, provenance, ALONE)
    settings = usable_settings(samples, settings)
    grids = choose_grids(settings)
    selections = [fit_selection(sample, settings) for sample in progress(samples, "window and n(z)")]
    for sample, (window, _, _) in zip(samples, selections, strict=True):
        area = window.completeness.area
        check_budget(sample.name, estimate_modes(area, settings), area, settings, grids)
    regions = {}
    for sample, (window, profiles, fit) in zip(samples, selections, strict=True):
        design, model = design_modes(sample.name, window, profiles, settings, grids)
        amplitudes = design.transform(settings)(sample.galaxies)
        regions[sample.name] = make_region(
            sample.name, len(sample.galaxies), design, model, amplitudes, settings, fit
        )
    return make_dataset(settings, grids, regions, provenance)


def design_modes(
    name: str, window: Window, profiles: Profiles, settings: Settings, grids: Grids
) -> tuple[Design, Covariance]:
    """Choose the modes, and model their covariance."""
    if settings.modes == "pooled":
        return design_pooled(window, profiles, settings, grids, ALONE)
    choose = paper_basis if settings.modes == "paper" else slepian_basis
    basis = choose(window.weighted(1), profiles, settings)
    check_budget(name, basis.n_products, window.completeness.area, settings, grids)
    coupling = angular_coupling(basis.angular, window, grids)
    model = CovarianceModel(basis, profiles, coupling, grids, settings.fingers_of_god)
    if settings.modes == "paper" or settings.karhunen_loeve:
        basis = replace(basis, compression=_compression(model, settings))
        model = model.altered(basis=basis)
    return Design(window, profiles, basis), model


def _compression(model: CovarianceModel, settings: Settings) -> Floats:
    """The eigenvalue cut, then the Karhunen-Loeve step for beta, at the precision that is stored."""
    power = fiducial_power(model.grids)
    _, cross, velocity = model.radial_components(power, FIDUCIAL_SIGMA_PAIR)
    principal = principal_components(model.covariance(fiducial_model(power)))
    derivative = principal @ model.assemble(cross + 2 * FIDUCIAL_BETA * velocity) @ principal.T
    best = karhunen_loeve(derivative, settings.karhunen_loeve or _PAPER_SHARE)
    return (best @ principal).astype(np.float32)
