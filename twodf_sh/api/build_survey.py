"""From a survey to a finished dataset: what `twodf-sh build` and `twodf_sh.build` both do."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from twodf_sh.dataset.budget import check_budget, check_pooled_budget, estimate_modes
from twodf_sh.dataset.cautions import pooling_losses, untested_reach
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.dataset.pooled import build_pooled
from twodf_sh.errors import LimitError
from twodf_sh.inputs.loading import stream_samples
from twodf_sh.inputs.survey_file import Survey
from twodf_sh.likelihood.training.train import train_dataset
from twodf_sh.machine import one_blas_pool
from twodf_sh.model.grids import choose_grids
from twodf_sh.ranks import ALONE, Ranks
from twodf_sh.survey.sample import StreamedSample
from twodf_sh.survey.selection import usable_settings
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.window import estimate_footprint

log = logging.getLogger(__name__)


def build_survey(survey: Survey, fast: bool = True, ranks: Ranks = ALONE) -> Dataset:
    """Read, measure and, with `fast`, train. Every rank must call this, and each gets the dataset.

    If the survey does not say which `modes` it wants, and is too large for single ones, they are pooled.
    """
    settings = survey.settings
    if settings.modes == "pooled":
        check_pooled_budget(settings)
    samples, report = stream_samples(survey)
    provenance = {"description": survey.description, "survey_file": survey.text, "catalogue": report}
    if settings.modes != "pooled":
        may_pool = "modes" not in survey.given_keys and not settings.karhunen_loeve
        dense = _dense(samples, settings, provenance, fast, may_pool, ranks) if ranks.rank == 0 else None
        if dense := ranks.gather(dense)[0]:
            return dense
    dataset = build_pooled(samples, replace(settings, modes="pooled"), provenance, ranks)
    for caution in (*pooling_losses(dataset), *untested_reach(dataset)):
        log.warning("%s", caution)
    return dataset


def _dense(
    samples: Sequence[StreamedSample],
    settings: Settings,
    provenance: dict[str, Any],
    fast: bool,
    may_pool: bool,
    ranks: Ranks,
) -> Dataset | None:
    """None if the survey is too large for single modes, and may be pooled."""
    try:
        if any(sample.n_galaxies > len(sample.subsample) for sample in samples):
            _check_before_loading(samples, usable_settings(samples, settings))
        with one_blas_pool():
            dataset = build_dataset([sample.whole() for sample in samples], settings, provenance)
    except LimitError:
        if not may_pool:
            raise
        log.warning("This survey is too large for single modes, so `modes: pooled` is used.")
        return None
    if ranks.size > 1:
        log.warning("Only `modes: pooled` is spread over MPI ranks. One rank builds this dataset.")
    return train_dataset(dataset) if fast else dataset


def _check_before_loading(samples: Sequence[StreamedSample], settings: Settings) -> None:
    for sample in samples:
        area = (sample.mask or estimate_footprint(sample.subsample.directions(), sample.box)).area
        check_budget(sample.name, estimate_modes(area, settings), area, settings, choose_grids(settings))
