"""A mask from a catalogue of random points."""

from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.survey.readers.catalogue import read_weights
from twodf_sh.survey.readers.columns import find_column
from twodf_sh.survey.readers.options import MapFile
from twodf_sh.survey.readers.positions import read_positions
from twodf_sh.survey.readers.rows import Rows, note_drops
from twodf_sh.survey.readers.table import RawTable
from twodf_sh.survey.sky import unit_vectors
from twodf_sh.survey.skymap import SkyMap, pixel_of

RANDOMS_PER_GALAXY = 5
_NSIDES = (1024, 512, 256, 128, 64, 32)
_PER_PIXEL = 12
_LEVELS = 4
_CHI2_THRESHOLD = 14.0  # 3 degrees of freedom: chance exceeds it 3 times in 1,000


def randoms_mask(table: RawTable, source: MapFile, n_galaxies: int) -> SkyMap:
    """The density of the points, scaled so that its 90th percentile is 1."""
    rows = Rows(table)
    positions = read_positions(rows, source)
    weights = read_weights(rows, find_column(table, "weight", source.columns), source.columns.weight)
    if rows.doubts:
        raise InputError(f"{table.path}: {rows.doubts[0]}")
    note_drops(table.path.name, rows.total, rows.dropped)
    directions = unit_vectors(positions.ra[rows.usable], positions.dec[rows.usable])
    if len(directions) < RANDOMS_PER_GALAXY * n_galaxies:
        raise InputError(
            f"{table.path} has {len(directions):,} randoms for {n_galaxies:,} galaxies, so their noise "
            f"would pass for clustering. Give at least {RANDOMS_PER_GALAXY} randoms a galaxy, and better 50."
        )
    weights = np.ones(len(directions)) if weights is None else weights[rows.usable]
    density = _denoised(_counts(table.path, directions, weights), (weights**2).sum() / weights.sum())
    return SkyMap(density.nside, density.pixels, density.values / np.quantile(density.values, 0.9))


def _counts(path: Path, directions: Floats, weights: Floats) -> SkyMap:
    """Weighted counts on the finest pixels that chance seldom leaves empty."""
    finest = pixel_of(_NSIDES[0], directions)
    for nside in _NSIDES:
        parents = finest // (_NSIDES[0] // nside) ** 2
        occupied = np.flatnonzero(np.bincount(parents))
        if len(directions) >= _PER_PIXEL * len(occupied) > 0:
            return SkyMap(nside, occupied, np.bincount(parents, weights)[occupied])
    raise InputError(
        f"{path} has too few randoms ({len(directions):,}) to outline a mask. Give at least 4 in each square "
        "degree, and better 1,000."
    )


def _denoised(counts: SkyMap, typical_weight: float) -> SkyMap:
    """Haar thresholding: four sibling pixels share their parent's count evenly unless they differ.

    They differ if one is empty or chi^2 says so. Edges and holes stay sharp, and flat parts lose their noise.
    """
    pixels, totals = counts.pixels, counts.values
    factor, ancestor = np.ones(len(pixels)), np.arange(len(pixels))
    for _ in range(_LEVELS):
        pixels, parent, siblings = np.unique(pixels // 4, return_inverse=True, return_counts=True)
        sums = np.bincount(parent, totals)
        chi2 = (4 * np.bincount(parent, totals**2) / sums - sums) / typical_weight
        even = (siblings == 4) & (chi2 < _CHI2_THRESHOLD)
        factor *= np.where(even[parent], 0.25, totals / sums[parent])[ancestor]
        totals, ancestor = sums, parent[ancestor]
    return SkyMap(counts.nside, counts.pixels, factor * totals[ancestor])
