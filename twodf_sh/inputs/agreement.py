"""Checking that masks, tables of n(z) and a catalogue describe the same galaxies."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError, TwoDFError
from twodf_sh.inputs.formats.sources import Source, label, listed
from twodf_sh.inputs.masks.reading import mask_kind, read_mask
from twodf_sh.inputs.n_of_z import DistributionTable
from twodf_sh.inputs.options import MapFile
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.redshift_distribution import tabulated
from twodf_sh.survey.skymap import SkyMap, pixel_of

log = logging.getLogger(__name__)

_NOTABLE, _FATAL = 0.02, 0.2
# Clustering does not empty a cell that is a degree wide and should hold this many galaxies.
_EXPECTED_IN_CELL = 20
_FINEST_CELLS = 64
_Z_BINS = 8
_QUANTITIES = {"dndz": "dN/dz", "density": "a comoving density", "counts": "counts in bins"}


def check_galaxies_in_mask(source: MapFile, outside: int, total: int, some: Catalogue, region: str) -> None:
    """Warn if a few of the galaxies lie outside the mask, and refuse if many do. `some` is a subsample."""
    message = f"{label(source.path)}: {outside:,} of {total:,} galaxies in `{region}` lie outside this mask."
    if outside > _FATAL * total:
        raise InputError(f"{message} {_likely_cause(source, some.directions())}")
    if outside:
        log.warning("%s They are dropped.", message)


def check_mask_is_filled(source: MapFile, mask: SkyMap, directions: Floats, region: str) -> None:
    """Warn if parts of the mask have no galaxies, and refuse if large parts have none."""
    share = empty_share(mask, directions)
    message = (
        f"{label(source.path)}: {share:.0%} of this mask in region `{region}` has no galaxies, and would "
        "count as a void. Check its `ordering` and `frame` and that the catalogue is whole, or narrow the "
        "region's `ra` and `dec`."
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


def settled_n_of_z(table: DistributionTable, galaxies: Catalogue) -> tuple[Floats, Floats]:
    """z and dN/dz. Where the file leaves open what its values are, the galaxies decide."""
    misfits = {kind: misplaced_share((table.z, values), galaxies) for kind, values in table.readings.items()}
    kind, best = table.kind, min(misfits, key=misfits.__getitem__)
    start = f"{table.name}: `{table.column}`"
    remedy = f"`n_of_z: {{path: ..., kind: {best}}}`"
    if misfits[kind] > 2 * misfits[best] + 0.01 and misfits[kind] > _noise(galaxies):
        evidence = (
            f"misplaces {misfits[kind]:.0%} of the galaxies as {_QUANTITIES[kind]}, and {misfits[best]:.0%} "
            f"as {_QUANTITIES[best]}"
        )
        if table.settled_by == "name" and misfits[kind] > _FATAL + _noise(galaxies):
            raise InputError(f"{start} {evidence}. Say which it is, as in {remedy}.")
        if table.settled_by is None:
            log.warning("%s %s, so it is read as that. Confirm it with %s.", start, evidence, remedy)
            kind = best
        else:
            log.warning("%s %s. If that is what it is, set %s.", start, evidence, remedy)
    elif table.settled_by is None and table.values.max() < 0.2 and misfits["density"] < 2 * misfits[kind]:
        log.warning(
            "%s is read as dN/dz, but is as small as a comoving density, and the galaxies do not settle "
            "which. Set `n_of_z: {path: ..., kind: dndz}`, or `kind: density`.",
            start,
        )
    _check_n_of_z(table.name, (table.z, table.readings[kind]), galaxies)
    return table.z, table.readings[kind]


def check_randoms_cover(
    region: str, z_range: tuple[float, float], n_of_z: tuple[Floats, Floats], galaxies: Catalogue
) -> None:
    """Beyond the randoms' redshifts there is no n(z) to speak of."""
    low, high = z_range
    if np.mean((galaxies.z < low) | (galaxies.z > high)) > 0.005 + 3 / len(galaxies):
        raise InputError(
            f"Region `{region}`: the randoms cover z from {low:.4g} to {high:.4g}, but the galaxies from "
            f"{galaxies.z.min():.4g} to {galaxies.z.max():.4g}. Narrow `z_range`, or give other randoms."
        )
    _check_n_of_z(f"The randoms of region `{region}`", n_of_z, galaxies)


def _check_n_of_z(name: str, n_of_z: tuple[Floats, Floats], galaxies: Catalogue) -> None:
    if len(astray := galaxies.z[tabulated(*n_of_z)(galaxies.z) <= 0]):
        log.warning(
            "%s: this n(z) is 0 at z = %.4g, where there are galaxies, so they get huge weights. Narrow "
            "`z_range`, or fill in the table.",
            *(name, np.median(astray)),
        )
    if (share := misplaced_share(n_of_z, galaxies)) > 0.1 + _noise(galaxies):
        log.warning(
            "%s: this n(z) misplaces %.0f%% of the galaxies. Check that it belongs to this sample.",
            *(name, 100 * share),
        )


def misplaced_share(n_of_z: tuple[Floats, Floats], galaxies: Catalogue) -> float:
    """The share of the galaxies' weight that would have to move among 8 bins of z to follow dN/dz."""
    counts, edges = np.histogram(galaxies.z, _Z_BINS, weights=galaxies.weight)
    nodes = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(16) + 0.5) / 16
    model = tabulated(*n_of_z)(nodes).sum(axis=1) + 1e-300
    return float(np.abs(counts / counts.sum() - model / model.sum()).sum() / 2)


def shared_share(first: Catalogue, second: Catalogue) -> float:
    """The largest share of either's galaxies that lie among the other's, in the finest cells that fill."""
    shares = []
    for own, other in ((first, second), (second, first)):
        pixels, theirs = (pixel_of(1024, each.directions()) for each in (own, other))
        level = next((n for n in range(10) if len(theirs) >= 4 * len(np.unique(theirs >> 2 * n))), 10)
        shares.append(float(np.isin(pixels >> 2 * level, theirs >> 2 * level).mean()))
    return max(shares)


def _noise(galaxies: Catalogue) -> float:
    """Twice the share that Poisson noise misplaces on average."""
    return 0.8 * (_Z_BINS / len(galaxies)) ** 0.5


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
