"""From galaxies in memory to a dataset."""

from collections.abc import Mapping
from typing import Any

from twodf_sh.api.build_survey import build_survey
from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError
from twodf_sh.inputs.survey_file import survey_from_mapping
from twodf_sh.progress import showing_progress


def build(
    catalogue: Any, settings: Mapping[str, Any] | None = None, *, fast: bool = True, progress: bool = False
) -> Dataset:
    """The dataset of a catalogue: an astropy Table, a DataFrame, a dict of arrays, or a file's path.

    `settings` has the keys of a survey file, and passes the same checks; its paths start from the working
    folder. `fast` trains the fast likelihood, which a chain needs and one fit does not.
    """
    if not isinstance(settings, Mapping | None):
        raise InputError(
            f"settings is a {type(settings).__name__}. Give a dict of the keys of a survey file."
        )
    with showing_progress(progress):
        return build_survey(survey_from_mapping({**(settings or {}), "catalogue": catalogue}), fast)
