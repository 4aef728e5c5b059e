"""From a survey to a finished dataset: what `twodf-sh build` and `twodf_sh.build` both do."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from twodf_sh.dataset.cautions import beyond_validation, losses
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.errors import InputError, LimitError
from twodf_sh.inputs.loading import stream_samples
from twodf_sh.inputs.survey_file import Survey, survey_from_mapping
from twodf_sh.likelihood.training.train import train_dataset
from twodf_sh.logs import warning_once
from twodf_sh.modes.choice import kind_of
from twodf_sh.progress import showing_progress
from twodf_sh.ranks import ALONE, Ranks
from twodf_sh.survey.sample import StreamedSample

log = logging.getLogger(__name__)


def build(
    catalogue: Any, settings: Mapping[str, Any] | None = None, *, fast: bool = True, progress: bool = False
) -> Dataset:
    """Measure the modes of a catalogue of galaxies.

    Parameters
    ----------
    catalogue
        An astropy Table, a DataFrame, a dict of arrays, or a file's path. Angles are in degrees, unless
        their columns or `settings` give other units.
    settings
        The keys of a survey file, which pass the same checks. Paths start from the working folder.
    fast
        Whether to train the fast likelihood of single modes, which a chain needs and one fit does not.
    progress
        Whether to show progress bars.

    Returns
    -------
    Dataset
        The dataset, for `Likelihood`, `fit` and `save_dataset`.
    """
    if not isinstance(settings, Mapping | None):
        raise InputError(
            f"settings is a {type(settings).__name__}. Give a dict of the keys of a survey file."
        )
    with warning_once(), showing_progress(progress):
        return build_survey(survey_from_mapping({**(settings or {}), "catalogue": catalogue}), fast)


def build_survey(survey: Survey, fast: bool = True, ranks: Ranks = ALONE) -> Dataset:
    """Read, measure and, with `fast`, train. Every rank must call this, and each gets the dataset.

    If the survey does not say which `modes` it wants, and is too large for single ones, they are pooled.
    """
    kind = kind_of(survey.settings)
    kind.check_settings(survey.settings)
    samples, report = stream_samples(survey)
    provenance = {"description": survey.description, "survey_file": survey.text, "catalogue": report}
    dataset = None
    if not kind.for_large_surveys:
        dataset = ranks.gather(
            _on_one_rank(survey, samples, provenance, fast, ranks) if ranks.rank == 0 else None
        )[0]
    dataset = dataset or build_dataset(samples, replace(survey.settings, modes="pooled"), provenance, ranks)
    for caution in (*losses(dataset), *beyond_validation(dataset)):
        log.warning("%s", caution)
    return dataset


def _on_one_rank(
    survey: Survey, samples: Sequence[StreamedSample], provenance: dict[str, Any], fast: bool, ranks: Ranks
) -> Dataset | None:
    """None if the survey is too large for single modes, and may be pooled."""
    try:
        dataset = build_dataset(samples, survey.settings, provenance)
    except LimitError:
        if "modes" in survey.given_keys or survey.settings.karhunen_loeve:
            raise
        log.warning("This survey is too large for single modes, so `modes: pooled` is used.")
        return None
    if ranks.size > 1:
        log.warning("Only `modes: pooled` is spread over MPI ranks. One rank builds this dataset.")
    return train_dataset(dataset) if fast else dataset
