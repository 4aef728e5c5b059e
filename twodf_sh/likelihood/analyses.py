"""The two analyses: the paper's Gaussian model, and the full one of docs/full-analysis.md."""

from typing import Literal, get_args

from twodf_sh.errors import InputError

Analysis = Literal["paper", "full"]


def checked_analysis(analysis: Analysis) -> Analysis:
    if analysis not in get_args(Analysis):
        raise InputError(f"analysis is {analysis!r}. Choose {' or '.join(get_args(Analysis))}.")
    return analysis
