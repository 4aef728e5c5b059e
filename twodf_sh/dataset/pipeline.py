"""From the samples of a survey to a dataset."""

import logging
from collections.abc import Sequence
from typing import Any

from twodf_sh.dataset.contents import WINDOW_CHECKS, Dataset, Region
from twodf_sh.model.effective import effective_values
from twodf_sh.model.galaxies import fiducial_model, fiducial_power
from twodf_sh.model.grids import choose_grids
from twodf_sh.modes.choice import kind_of
from twodf_sh.modes.kind import Geometry, Measurement
from twodf_sh.ranks import ALONE, Ranks
from twodf_sh.survey.sample import Sample, StreamedSample
from twodf_sh.survey.selection import usable_settings
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SQUARE_DEGREES
from twodf_sh.survey.window_check.scan import check_window
from twodf_sh.version import __version__

log = logging.getLogger(__name__)


def build_dataset(
    samples: Sequence[Sample | StreamedSample],
    settings: Settings,
    provenance: dict[str, Any] | None = None,
    ranks: Ranks = ALONE,
) -> Dataset:
    """Everything but trained tables, which twodf_sh.likelihood.training adds."""
    streamed = [StreamedSample.of(each) if isinstance(each, Sample) else each for each in samples]
    settings, kind = usable_settings(streamed, settings), kind_of(settings)
    kind.check_settings(settings)
    grids = choose_grids(settings)
    with kind.threads():
        measured = zip(streamed, kind.measure(streamed, settings, grids, ranks), strict=True)
        regions = {sample.name: _region(sample, modes, settings) for sample, modes in measured}
        checks = {each.name: _window_check(each, regions[each.name].geometry, settings) for each in streamed}
    provenance = {"twodf_sh_version": __version__} | (provenance or {}) | {WINDOW_CHECKS: checks}
    return Dataset(settings, grids, fiducial_power(grids), regions, provenance)


def _region(sample: StreamedSample, measured: Measurement, settings: Settings) -> Region:
    geometry, model, amplitudes, notes = measured
    fiducial = fiducial_model(fiducial_power(model.grids))
    check_value = float(model.gaussian(fiducial).log_likelihood(amplitudes))
    summary = {
        "n_galaxies": sample.n_galaxies,
        "area": geometry.window.completeness.area * SQUARE_DEGREES,
        **effective_values(model, settings.cosmology, fiducial),
        **notes,
    }
    log.info(
        "Region %s: %d galaxies on %.0f square degrees give %d modes.",
        *(sample.name, sample.n_galaxies, summary["area"], geometry.basis.n_modes),
    )
    return Region(geometry, amplitudes, check_value, summary)


def _window_check(sample: StreamedSample, geometry: Geometry, settings: Settings) -> dict[str, Any]:
    check = check_window(sample.subsample, geometry.window.completeness, geometry.profiles, settings)
    if warning := check.warning(sample.name):
        log.warning("%s", warning)
    return check.to_json()
