"""Checking that a mask describes the sky on which the galaxies in `z_range` lie.

A mask is refused only if the galaxies at all redshifts bear that out, as a thin shell has true voids.
"""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from twodf_sh.arrays import Bools, Floats
from twodf_sh.errors import InputError, TwoDFError
from twodf_sh.inputs.catalogues.rows import in_z_range
from twodf_sh.inputs.formats.sources import Source, label, listed
from twodf_sh.inputs.masks.completeness import mask_kind, read_mask
from twodf_sh.inputs.options import MapFile
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.skymap import SkyMap, pixel_of

log = logging.getLogger(__name__)

# Shares of the galaxies that lie outside the mask, or of the mask that has no galaxies.
_NOTABLE, _FATAL = 0.02, 0.2
# Clustering does not empty a cell that is a degree wide and should hold this many galaxies.
_EXPECTED_IN_CELL = 20
_FINEST_CELLS = 64


@dataclass
class MaskCounts:
    """The galaxies that a mask should hold, and those of them that it does not."""

    z_range: tuple[float, float]
    total: int = 0
    outside: int = 0
    total_at_any_z: int = 0
    outside_at_any_z: int = 0

    def add(self, z: Floats, inside: Bools, outside: Bools) -> None:
        in_range = in_z_range(z, self.z_range)
        self.total += int(((inside | outside) & in_range).sum())
        self.outside += int((outside & in_range).sum())
        self.total_at_any_z += int((inside | outside).sum())
        self.outside_at_any_z += int(outside.sum())


def check_galaxies_in_mask(
    source: MapFile, counts: MaskCounts, some: Catalogue, region: str, share_missed: float = 0.0
) -> None:
    """Warn if a few of the galaxies lie outside the mask, and refuse if many do. `some` is a subsample.

    `share_missed` is what the noise of a mask from randoms leaves outside, which is no fault.
    """
    message = (
        f"{label(source.path)}: {counts.outside:,} of {counts.total:,} galaxies in `{region}` and in "
        "`z_range` lie outside this mask."
    )
    if counts.outside > _FATAL * counts.total and counts.outside_at_any_z > _FATAL * counts.total_at_any_z:
        raise InputError(f"{message} {_likely_cause(source, some.directions())}")
    expected = share_missed * counts.total
    if counts.outside > expected + 5 * np.sqrt(expected):
        log.warning("%s They are dropped.", message)


def check_mask_is_filled(
    source: MapFile, mask: SkyMap, galaxies: Catalogue, z_range: tuple[float, float], region: str
) -> None:
    """Warn if parts of the mask have no galaxies, and refuse if large parts have none."""
    directions = galaxies.directions()
    at_any_z = empty_share(mask, directions)
    share = max(at_any_z, empty_share(mask, directions[in_z_range(galaxies.z, z_range)]))
    message = (
        f"{label(source.path)}: {share:.0%} of this mask in region `{region}` has no galaxies in `z_range`, "
        "and would count as a void. Check its `ordering` and `frame` and that the catalogue is whole, or "
        "narrow the region's `ra` and `dec`."
    )
    if at_any_z > _FATAL:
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


def check_randoms_are_even(by_file: Mapping[Source, SkyMap], mask: SkyMap, galaxies: Catalogue) -> None:
    """Files of randoms for different parts of a region must have the same number to a galaxy."""
    if len(by_file) < 2:
        return
    counts = np.array([part.values for part in by_file.values()])
    shares = counts / counts.sum(axis=0).clip(min=1e-300)
    cells = mask.at_nside(next(iter(by_file.values())).nside)
    expected = shares[:, cells.pixels] @ cells.values / cells.values.sum()
    weights = np.ones(len(galaxies)) if galaxies.weight is None else galaxies.weight
    found = shares[:, pixel_of(cells.nside, galaxies.directions())] @ weights / weights.sum()
    for source, share, wanted in zip(by_file, found, expected, strict=True):
        if abs(share - wanted) > 0.1 * min(wanted, 1 - wanted) + 4 * np.sqrt(wanted / len(galaxies)) + 1e-9:
            log.warning(
                "%s has %.0f%% of the region's randoms, but its sky has %.0f%% of the galaxies. If the files "
                "differ in density, make each a region, or weight the randoms.",
                *(source, 100 * wanted, 100 * share),
            )
            return


def _likely_cause(source: MapFile, directions: Floats) -> str:
    """Try the other ways to read the file."""
    readings = {
        "ordering: ring": replace(source, ordering="ring"),
        "ordering: nested": replace(source, ordering="nested"),
        "frame: galactic": replace(source, frame="galactic"),
        "frame: j2000": replace(source, frame="j2000"),
    }
    if mask_kind(source) != "HEALPix":
        del readings["ordering: ring"], readings["ordering: nested"]
    name = listed(source.path)[0].name
    for option, reading in readings.items():
        with suppress(TwoDFError):
            if (read_mask(reading).at(directions) <= 0).mean() < _FATAL / 2:
                return f"They fit if it is read with `mask: {{path: {name}, {option}}}`."
    return (
        "Check the mask's `ordering` and `frame`, and the catalogue's `units` and `frame`. If the mask is "
        "meant to cover only some of the galaxies, give the region a range of `ra` and `dec`."
    )
