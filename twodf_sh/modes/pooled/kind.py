"""Pooled modes behind the common interface."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from twodf_sh.arrays import Floats
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import fiducial_model, fiducial_power
from twodf_sh.model.grids import Grids
from twodf_sh.modes.kind import Geometry, Measurement, ModeKind
from twodf_sh.modes.pooled.basis import bin_edges, pooled_basis
from twodf_sh.modes.pooled.budget import check_pooled_budget
from twodf_sh.modes.pooled.coupling import pooled_coupling
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.modes.pooled.degrees_of_freedom import with_degrees_of_freedom
from twodf_sh.modes.pooled.fast import FastPooled
from twodf_sh.modes.pooled.losses import describe_losses, loss_measures
from twodf_sh.modes.pooled.shell_sums import ShellSums, sum_in_shells
from twodf_sh.modes.pooled.transform import PooledTransform
from twodf_sh.modes.single.fast import FastTables
from twodf_sh.ranks import ALONE, Ranks
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.counts import fitted_factor, knots_of, rescaled
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.redshift_distribution import N_BINS, bin_nodes
from twodf_sh.survey.sample import StreamedSample
from twodf_sh.survey.selection import fit_streamed_selection
from twodf_sh.survey.settings import FingersOfGod, Settings
from twodf_sh.survey.window import Window

# Each chunk costs one transform a shell whatever its size, and takes about 150 bytes a row.
CHUNK_ROWS = 2**20


class PooledModes(ModeKind):
    degree, needs_training, for_large_surveys = 2, False, True

    def check_settings(self, settings: Settings) -> None:
        check_pooled_budget(settings)

    def threads(self) -> AbstractContextManager[Any]:
        return threadpool_limits(1)  # the rounding of a threaded BLAS depends on the number of threads

    def measure(
        self, samples: Sequence[StreamedSample], settings: Settings, grids: Grids, ranks: Ranks
    ) -> Iterator[Measurement]:
        """Every rank must call this, and each gets the same, to the bit, however many there are."""
        return (_measure(sample, settings, grids, ranks) for sample in samples)

    def choose(
        self, name: str, window: Window, profiles: Profiles, settings: Settings, grids: Grids
    ) -> tuple[Geometry, PooledCovariance]:
        return _choose(window, profiles, settings, grids, ALONE)

    def transform(self, geometry: Geometry, settings: Settings) -> PooledTransform:
        return PooledTransform(geometry.basis, geometry.window, geometry.profiles, settings)

    def coupling(self, geometry: Geometry, grids: Grids) -> Floats:
        return pooled_coupling(geometry.basis.ell_ranges, geometry.window, grids)

    def covariance(
        self,
        geometry: Geometry,
        coupling: Floats,
        grids: Grids,
        kernel: FingersOfGod,
        z_from_pivot: Floats | None,
        effective_distance: float | None,
    ) -> PooledCovariance:
        return PooledCovariance(
            geometry.basis, geometry.profiles, coupling, grids, kernel, z_from_pivot, effective_distance
        )

    def fast_path(
        self,
        amplitudes: Floats,
        tables: FastTables | None,
        model: Callable[[], Covariance],
        k: Floats,
        fiducial_power: Floats,
    ) -> FastPooled:
        return FastPooled(amplitudes, model, fiducial_model(fiducial_power))

    def losses(self, name: str, geometry: Geometry, summary: dict[str, Any]) -> list[str]:
        return describe_losses(name, geometry.window, summary)


def _choose(
    window: Window, profiles: Profiles, settings: Settings, grids: Grids, ranks: Ranks
) -> tuple[Geometry, PooledCovariance]:
    """Choose the bins, model their covariance, and find their degrees of freedom."""
    mask = window.weighted(1)
    share = mask.values.sum() ** 2 / (mask.values**2).sum() * mask.pixel_area / (4 * np.pi)
    basis = pooled_basis(profiles, settings, share)
    coupling = pooled_coupling(basis.ell_ranges, window, grids)
    model = PooledCovariance(basis, profiles, coupling, grids, settings.fingers_of_god)
    model.basis = with_degrees_of_freedom(model, window, fiducial_model(fiducial_power(grids)), ranks)
    return Geometry(window, profiles, model.basis), model


def _measure(sample: StreamedSample, settings: Settings, grids: Grids, ranks: Ranks) -> Measurement:
    """In one pass over the galaxies."""
    window, profiles, notes = fit_streamed_selection(sample, settings)
    l_max = int(bin_edges(profiles.r_max, settings)[-1]) - 1
    tally = np.zeros(N_BINS)

    def chunks() -> Iterator[Catalogue]:
        for galaxies in sample.chunks(f"transforming {sample.name}", CHUNK_ROWS):
            tally[:] += _histogram(galaxies, settings)
            yield galaxies

    sums = sum_in_shells(chunks(), window, profiles, settings, l_max, ranks)
    counted = _held_to_counts(profiles, window, sums, follow=sample.n_of_z is None)
    r = settings.cosmology.distance(bin_nodes(settings.z_range).mean(axis=1))
    change = np.interp(r, profiles.r, counted.mean / profiles.mean.clip(min=1e-300))
    seen = _histogram(sample.subsample, settings) * sample.n_galaxies / len(sample.subsample)
    notes |= _histograms(notes, np.divide(tally, seen, out=np.ones(N_BINS), where=seen != 0), change)

    geometry, model = _choose(window, counted, settings, grids, ranks)
    notes |= loss_measures(model, window, fiducial_model(fiducial_power(grids)))
    amplitudes = PooledTransform(model.basis, window, counted, settings).pool(sums)
    return Measurement(geometry, model, amplitudes, notes)


def _histogram(galaxies: Catalogue, settings: Settings) -> Floats:
    return np.histogram(galaxies.z, N_BINS, settings.z_range, weights=galaxies.weight)[0]


def _histograms(notes: dict[str, Any], of_galaxies: Floats, of_model: Floats) -> dict[str, Any]:
    """The subsample's histogram and its model, times the factors that make them those of all the galaxies."""
    counts, model = of_galaxies * notes["histogram"], of_model * notes["histogram_model"]
    return {"histogram": counts.tolist(), "histogram_model": (model * counts.sum() / model.sum()).tolist()}


def _held_to_counts(profiles: Profiles, window: Window, sums: ShellSums, follow: bool) -> Profiles:
    """The mean density and the shot noise of all the galaxies. Without `follow`, n(z) keeps its shape."""
    signal, noise = (mask.values.sum() * mask.pixel_area for mask in map(window.weighted, (1, 2)))
    completeness = window.completeness
    knots = knots_of(profiles, completeness.values.sum() * completeness.pixel_area, 3 * sums.shells.step)
    knots = knots if follow else knots[:1]
    return rescaled(
        profiles,
        fitted_factor(profiles, signal * profiles.mean * profiles.weight, sums.shells, sums.totals, knots),
        fitted_factor(
            profiles, noise * profiles.noise * profiles.weight**2, sums.shells, sums.squares, knots
        ),
    )
