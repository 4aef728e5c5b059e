"""Veto masks: sky that is taken out of the galaxies, the randoms and the completeness alike."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np

from twodf_sh.arrays import Bools, Floats, Ints
from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.reading import first_chunk, read_table
from twodf_sh.inputs.formats.sources import Source, listed
from twodf_sh.inputs.masks.healpix import healpix_map, is_healpix, pixel_means
from twodf_sh.inputs.masks.mangle import POLYGON_NSIDE, is_mangle, read_polygons
from twodf_sh.inputs.masks.polygons import INDEX_NSIDE, Polygons
from twodf_sh.inputs.options import MapFile, VetoFile
from twodf_sh.survey.skymap import SkyMap

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Veto:
    """The sky in `shape` is removed, or with `invert` all other sky."""

    source: Source
    shape: Polygons | SkyMap
    invert: bool

    def removes(self, directions: Floats) -> Bools:
        if isinstance(self.shape, SkyMap):
            return (self.shape.at(directions) > 0) != self.invert
        if self.invert:
            return self.shape.weight_towards(directions) <= 0
        return self.shape.polygon_at(directions) >= 0

    def touched_pixels(self) -> Ints:
        """The coarse pixels of which some part may be removed."""
        if self.invert:
            return np.arange(12 * INDEX_NSIDE**2)
        if isinstance(self.shape, SkyMap):
            return self.shape.at_nside(INDEX_NSIDE).pixels
        return np.concatenate([part.pixels for part in self.shape.cover()])


def read_vetoes(file: VetoFile) -> list[Veto]:
    return [Veto(source, _shape(source, file), file.invert) for source in listed(file.path)]


def vetoed(vetoes: Sequence[Veto], directions: Floats) -> Bools:
    return reduce(
        np.logical_or, (veto.removes(directions) for veto in vetoes), np.zeros(len(directions), bool)
    )


def without_vetoes(mask: SkyMap, vetoes: Sequence[Veto]) -> SkyMap:
    """The mask times the share of each pixel that no veto removes, from 16 points in 7 arcmin or less."""
    if not vetoes:
        return mask
    mask = mask.at_nside(max(mask.nside, POLYGON_NSIDE))
    pixels = np.intersect1d(
        np.concatenate([veto.touched_pixels() for veto in vetoes]), mask.at_nside(INDEX_NSIDE).pixels
    )
    nside = min(mask.nside, 2 * POLYGON_NSIDE)
    cover = SkyMap(INDEX_NSIDE, pixels, np.ones(len(pixels)))
    lost = pixel_means(lambda towards: vetoed(vetoes, towards).astype(float), cover, nside, 4)
    values = mask.values * (1 - lost.of_pixels(mask.pixels // (mask.nside // nside) ** 2))
    return SkyMap(mask.nside, mask.pixels, values).select(values > 0)


def _shape(source: Source, file: VetoFile) -> Polygons | SkyMap:
    if isinstance(source, Path) and is_mangle(source):
        polygons = read_polygons([source], file.frame)
        if not file.invert and polygons.weights.min() <= 0 < polygons.weights.max():
            log.warning(
                "%s has polygons of zero and of positive weight, and as a veto all are removed. If those of "
                "positive weight are the sky to keep, set `invert: true`.",
                source,
            )
        return polygons
    if not is_healpix(first_chunk(source, file.table)):
        raise InputError(f"{source} cannot be a veto. Give mangle polygons, or a HEALPix map.")
    options = MapFile(path=source, column=file.column, ordering=file.ordering, frame=file.frame)
    sky_map = healpix_map(read_table(source, file.table), options)
    if (sky_map.values % 1 != 0).any():
        raise InputError(
            f"{source} has fractions, so it is no map of flags and cannot be a veto. If they are the "
            "shares of sky that were observed, give it as `mask`. If they are the shares to remove, round "
            "them up to 1."
        )
    return sky_map
