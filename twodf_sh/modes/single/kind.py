"""Single modes behind the common interface."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.machine import one_blas_pool
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import FIDUCIAL_BETA, FIDUCIAL_SIGMA_PAIR, fiducial_model, fiducial_power
from twodf_sh.model.grids import Grids
from twodf_sh.modes.kind import Geometry, Measurement, ModeKind
from twodf_sh.modes.single.budget import check_budget, estimate_modes
from twodf_sh.modes.single.compression import karhunen_loeve, principal_components
from twodf_sh.modes.single.coupling import angular_coupling
from twodf_sh.modes.single.covariance import SingleCovariance
from twodf_sh.modes.single.fast import FastSingle, FastTables
from twodf_sh.modes.single.paper import paper_basis
from twodf_sh.modes.single.slepian import slepian_basis
from twodf_sh.modes.single.transform import SingleTransform
from twodf_sh.progress import progress
from twodf_sh.ranks import Ranks
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.sample import StreamedSample
from twodf_sh.survey.selection import fit_selection
from twodf_sh.survey.settings import FingersOfGod, Settings
from twodf_sh.survey.window import Window, estimate_footprint

# The paper does not say how much its Karhunen-Loeve step kept.
_PAPER_SHARE = 0.99


class SingleModes(ModeKind):
    degree, needs_training, for_large_surveys = 1, True, False

    def threads(self) -> AbstractContextManager[Any]:
        return one_blas_pool()

    def measure(
        self, samples: Sequence[StreamedSample], settings: Settings, grids: Grids, ranks: Ranks
    ) -> Iterator[Measurement]:
        def check(name: str, area: float) -> None:
            check_budget(name, estimate_modes(area, settings), area, settings, grids)

        if any(sample.n_galaxies > len(sample.subsample) for sample in samples):
            for each in samples:  # so that a survey which is too large is never loaded
                check(
                    each.name, (each.mask or estimate_footprint(each.subsample.directions(), each.box)).area
                )
        loaded = [sample.whole() for sample in samples]
        selections = [fit_selection(sample, settings) for sample in progress(loaded, "window and n(z)")]
        for sample, (window, _, _) in zip(loaded, selections, strict=True):
            check(sample.name, window.completeness.area)
        for sample, (window, profiles, notes) in zip(loaded, selections, strict=True):
            geometry, model = self.choose(sample.name, window, profiles, settings, grids)
            yield Measurement(geometry, model, self.transform(geometry, settings)(sample.galaxies), notes)

    def choose(
        self, name: str, window: Window, profiles: Profiles, settings: Settings, grids: Grids
    ) -> tuple[Geometry, SingleCovariance]:
        basis = (paper_basis if settings.modes == "paper" else slepian_basis)(
            window.weighted(1), profiles, settings
        )
        check_budget(name, basis.n_products, window.completeness.area, settings, grids)
        coupling = angular_coupling(basis.angular, window, grids)
        model = SingleCovariance(basis, profiles, coupling, grids, settings.fingers_of_god)
        if settings.modes == "paper" or settings.karhunen_loeve:
            basis = replace(basis, compression=_compression(model, settings))
            model = model.altered(basis=basis)
        return Geometry(window, profiles, basis), model

    def transform(self, geometry: Geometry, settings: Settings) -> SingleTransform:
        return SingleTransform(geometry.basis, geometry.window, geometry.profiles, settings)

    def coupling(self, geometry: Geometry, grids: Grids) -> Floats:
        return angular_coupling(geometry.basis.angular, geometry.window, grids)

    def covariance(
        self,
        geometry: Geometry,
        coupling: Floats,
        grids: Grids,
        kernel: FingersOfGod,
        z_from_pivot: Floats | None,
        effective_distance: float | None,
    ) -> SingleCovariance:
        return SingleCovariance(geometry.basis, geometry.profiles, coupling, grids, kernel, z_from_pivot)

    def fast_path(
        self,
        amplitudes: Floats,
        tables: FastTables | None,
        model: Callable[[], Covariance],
        k: Floats,
        fiducial_power: Floats,
    ) -> FastSingle | None:
        return FastSingle(tables, k, fiducial_power, len(amplitudes)) if tables else None


def _compression(model: SingleCovariance, settings: Settings) -> Floats:
    """The eigenvalue cut, then the Karhunen-Loeve step for beta, at the precision that is stored."""
    power = fiducial_power(model.grids)
    _, cross, velocity = model.radial_components(power, FIDUCIAL_SIGMA_PAIR)
    principal = principal_components(model.covariance(fiducial_model(power)))
    derivative = principal @ model.assemble(cross + 2 * FIDUCIAL_BETA * velocity) @ principal.T
    best = karhunen_loeve(derivative, settings.karhunen_loeve or _PAPER_SHARE)
    return (best @ principal).astype(np.float32)
