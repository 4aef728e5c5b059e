"""What cobaya-bib says of TwoDF. The keys are those of TwoDF.bibtex."""

import re
from typing import Any

from twodf_sh.dataset.storage import DEFAULT_DATASET

_2DFGRS = r"the 2dF Galaxy Redshift Survey \cite{Colless:2001gk,Colless:2003wz}"
_BOSS = r"the Baryon Oscillation Spectroscopic Survey \cite{SDSS:2000hjo,BOSS:2012dmf,Reid:2015gra}"
_SURVEYS = {
    "2dfgrs": _2DFGRS,
    "2dfgrs_k020": _2DFGRS,
    "6dfgs": r"the 6dF Galaxy Survey \cite{Jones:2009yz}, with the sample and window of \cite{Blake:2018tou}",
    "sdss_main": r"the main sample of the Sloan Digital Sky Survey \cite{SDSS:2000hjo,SDSS:2002qsv}",
    "sdss_lowz": _BOSS,
    "sdss_cmass": _BOSS,
}


def description(dataset: Any, nonlinear: str, analysis: str) -> str:
    survey = _SURVEYS.get(
        str(dataset or DEFAULT_DATASET), "a dataset of your own, whose survey you should cite"
    )
    halofit = r", and the non-linear power of \cite{Smith:2002dz}" if nonlinear == "halofit" else ""
    loops = r" Its perturbation theory is that of \cite{Chen:2020fxs}." if analysis == "one_loop" else ""
    return rf"The spherical-harmonics likelihood of \cite{{Percival:2004fs}} for {survey}{halofit}.{loops}"


def bibliography(entries: str, text: str) -> str:
    """The BibTeX entries that the text cites."""
    cited = {key for keys in re.findall(r"\\cite\{(.*?)\}", text) for key in keys.split(",")}
    each = re.findall(r"^(@\w+\{(.*?),.*?^\}\n?)", entries, re.DOTALL | re.MULTILINE)
    return "\n".join(entry for entry, key in each if key in cited)
