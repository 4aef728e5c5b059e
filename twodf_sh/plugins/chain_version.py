"""The version that a Cobaya chain records, which ties it to its modes and its analysis."""

from typing import Any

from twodf_sh.errors import InputError
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.version import __version__

_DIGITS = 16


def version_of(likelihood: Likelihood) -> str:
    """As in 1.2.0+d8679d3ee3861ba18.full. The paper's analysis adds no word."""
    analysis = "" if likelihood.analysis == "paper" else f".{likelihood.analysis}"
    return f"{__version__}+d{likelihood.dataset.checksum[:_DIGITS]}{analysis}"


def check_recorded(version: Any, likelihood: Likelihood, dataset_name: Any) -> None:
    """Refuse to go on with a chain of other modes, or of the other analysis."""
    checksum, _, analysis = str(version or "").partition("+")[2].partition(".")
    if not checksum:
        return
    dataset = likelihood.dataset
    accepted = [
        f"d{each[:_DIGITS]}" for each in (dataset.checksum, *dataset.provenance.get("same_modes_as", ()))
    ]
    if checksum not in accepted:
        raise InputError(
            f"This chain was run on a dataset with checksum {checksum}, but {dataset_name} now has "
            f"{accepted[0]}. Restore that dataset, or start a new chain."
        )
    if (analysis := analysis or "paper") != likelihood.analysis:
        raise InputError(
            f"This chain was run with `analysis: {analysis}`, and cannot go on with `{likelihood.analysis}`. "
            f"Resume it from a run file with `analysis: {analysis}`, or start a new chain."
        )
