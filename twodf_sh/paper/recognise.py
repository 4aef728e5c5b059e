"""Telling whether a dataset is of the survey that the paper analysed."""

import re

from twodf_sh.dataset.contents import Dataset
from twodf_sh.survey.sky import SkyBox, ra_dec

# The NGP and SGP strips, with a degree or two to spare.
_STRIPS = (SkyBox((145.0, 226.0), (-9.0, 4.0)), SkyBox((322.0, 58.0), (-39.0, -20.0)))


def is_2dfgrs(dataset: Dataset) -> bool:
    """Its description or catalogue must name the survey, and it must lie in the strips, and be no mock.

    Neither test is enough: another survey's description may mention this one, and mocks share its sky.
    """
    description, report = dataset.provenance.get("description", ""), dataset.provenance.get("catalogue", {})
    words = f"{description} {report.get('file', '')} {report.get('format', '')}"
    if not re.search("2df", words, re.IGNORECASE) or re.match(r"(\S+ ){0,2}mock", description, re.IGNORECASE):
        return False
    for region in dataset.regions.values():
        window = region.geometry.window.completeness
        positions = ra_dec(window.at_nside(min(window.nside, 128)).directions())
        if sum(strip.contains(*positions).mean() for strip in _STRIPS) < 0.9:
            return False
    return True
