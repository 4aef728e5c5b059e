"""Checking that a mask and a catalogue describe the same sky."""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError, TwoDFError
from twodf_sh.survey.readers.masks import read_mask
from twodf_sh.survey.readers.options import MapFile
from twodf_sh.survey.skymap import SkyMap, pixel_of

log = logging.getLogger(__name__)

_NOTABLE, _FATAL = 0.02, 0.2
# Clustering does not empty a cell that is a degree wide and should hold this many galaxies.
_EXPECTED_IN_CELL = 20
_FINEST_CELLS = 64


def check_galaxies_in_mask(source: MapFile, mask: SkyMap, directions: Floats, region: str) -> None:
    """Warn if a few of the galaxies lie outside the mask, and refuse if many do."""
    outside = int((mask.at(directions) <= 0).sum())
    message = (
        f"{source.path}: {outside:,} of {len(directions):,} galaxies in `{region}` lie outside this mask."
    )
    if outside > _FATAL * len(directions):
        raise InputError(f"{message} {_likely_cause(source, directions)}")
    if outside:
        log.warning("%s They are dropped.", message)


def check_mask_is_filled(source: MapFile, mask: SkyMap, directions: Floats, region: str) -> None:
    """Warn if parts of the mask have no galaxies, and refuse if large parts have none."""
    share = empty_share(mask, directions)
    message = (
        f"{source.path}: {share:.0%} of this mask in region `{region}` has no galaxies, and would count as "
        "a void. Check its `ordering` and `frame` and that the catalogue is whole, or narrow the region's "
        "`ra` and `dec`."
    )
    if share > _FATAL:
        raise InputError(message)
    if share > _NOTABLE:
        log.warning("%s", message)


def empty_share(mask: SkyMap, directions: Floats) -> float:
    """The largest share of the mask's weight in empty cells that should be well filled, over cell sizes."""
    shares = [0.0]
    cells = mask.at_nside(min(mask.nside, _FINEST_CELLS))
    while cells.nside >= 2:
        weight = cells.values / cells.values.sum()
        empty = ~np.isin(cells.pixels, pixel_of(cells.nside, directions))
        shares.append(float(weight[empty & (weight * len(directions) >= _EXPECTED_IN_CELL)].sum()))
        cells = cells.at_nside(cells.nside // 2)
    return max(shares)


def _likely_cause(source: MapFile, directions: Floats) -> str:
    """Try the other ways to read the file."""
    readings = {
        "ordering: ring": replace(source, ordering="ring"),
        "ordering: nested": replace(source, ordering="nested"),
        "frame: galactic": replace(source, frame="galactic"),
        "frame: j2000": replace(source, frame="j2000"),
    }
    for option, reading in readings.items():
        with suppress(TwoDFError):
            if (read_mask(reading).at(directions) <= 0).mean() < _FATAL / 2:
                return f"They fit if it is read with `mask: {{path: {source.path.name}, {option}}}`."
    return (
        "Check the mask's `ordering` and `frame`, and the catalogue's `units` and `frame`. If the mask is "
        "meant to cover only some of the galaxies, give the region a range of `ra` and `dec`."
    )
