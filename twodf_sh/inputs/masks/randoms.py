"""A mask and an n(z) from catalogues of random points."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from twodf_sh.arrays import Floats, Ints
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.rows import in_z_range, log_drops
from twodf_sh.inputs.catalogues.stream import PointStream
from twodf_sh.inputs.formats.sources import Source, Sources, label
from twodf_sh.inputs.masks.vetoes import Veto, vetoed
from twodf_sh.inputs.options import TableOptions
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.skymap import SkyMap, pixel_of

log = logging.getLogger(__name__)

RANDOMS_PER_GALAXY = 5
_FINEST_NSIDE, _COARSEST_NSIDE = 1024, 32
_PER_PIXEL = 12
_LEVELS = 4
_CHI2_THRESHOLD = 14.0  # 3 degrees of freedom: chance exceeds it 3 times in 1,000
# Randoms often carry the galaxies' own redshifts, so n(z) must not follow them on finer scales than this.
_Z_BIN = 0.01
_Z_MARGIN = 0.1
_Z_STEP, _Z_STEPS = 1e-4, 90_001
_SETTINGS = Settings()


@dataclass(eq=False)
class Randoms:
    """Weighted counts: on pixels that chance seldom leaves empty, on coarse ones by file, and in z by box.

    `count` and the pixels have only the rows inside the range of redshift, if there is one.
    """

    name: str
    by_redshift: dict[SkyBox, Floats]
    by_pixel: SkyMap | None = None
    by_file: dict[Source, SkyMap] = field(default_factory=dict)
    reports: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    count: int = 0
    count_at_any_z: int = 0
    squares: float = 0.0

    def add_redshifts(self, points: Catalogue, weights: Floats) -> None:
        for box, histogram in self.by_redshift.items():
            inside = box.contains(points.ra, points.dec)
            np.add.at(histogram, (points.z[inside] / _Z_STEP).astype(int), weights[inside])
        self.count_at_any_z += len(points)

    def add_pixels(self, source: Source, pixels: Ints, weights: Floats) -> None:
        n_coarse = 12 * _COARSEST_NSIDE**2
        coarse = self.by_file.setdefault(
            source, SkyMap(_COARSEST_NSIDE, np.arange(n_coarse), np.zeros(n_coarse))
        )
        np.add.at(coarse.values, pixels // (_FINEST_NSIDE // _COARSEST_NSIDE) ** 2, weights)
        self.count += len(pixels)
        self.squares += weights @ weights

    def check_outnumber(self, n_galaxies: int, n_at_any_z: int) -> None:
        """Randoms that are too few only in the range of redshift draw a warning."""
        if self.count < RANDOMS_PER_GALAXY * n_galaxies:
            message = (
                f"{self.name} has {self.count:,} randoms for {n_galaxies:,} galaxies, so their noise would "
                f"pass for clustering. Give at least {RANDOMS_PER_GALAXY} randoms a galaxy, and better 50."
            )
            if self.count_at_any_z < RANDOMS_PER_GALAXY * n_at_any_z:
                raise InputError(message)
            log.warning("%s Only those in `z_range` count.", message)

    def mask(self) -> SkyMap:
        """The density of the points, scaled so that its 90th percentile is 1."""
        if self.by_pixel is None:
            raise InputError(
                f"{self.name} has too few randoms ({self.count:,}) to outline a mask. Give at least 4 in "
                "each square degree, and better 1,000."
            )
        density = _denoised(self.by_pixel, self.squares / self.by_pixel.values.sum())
        return SkyMap(density.nside, density.pixels, density.values / np.quantile(density.values, 0.9))

    def share_missed(self) -> float:
        """The share of the footprint in pixels that chance left empty, as it does along an edge.

        By Good and Turing's estimate, it is the share of the randoms that are alone in their pixel.
        """
        assert self.by_pixel is not None
        counts = self.by_pixel.values
        return float(np.sum(counts < 1.5 * counts.sum() / self.count) / self.count)

    def z_range(self, box: SkyBox) -> tuple[float, float]:
        filled = np.flatnonzero(self.by_redshift[box])
        if len(filled) < 20:
            raise InputError(
                f"{self.name} has {len(filled)} different redshifts in the region, too few for an n(z). "
                "Check its `ra` and `dec`, and that the randoms have redshifts like the galaxies'."
            )
        return _Z_STEP * filled[0], _Z_STEP * (filled[-1] + 1)

    def n_of_z(self, box: SkyBox) -> tuple[Floats, Floats]:
        """z, and the smooth dN/dz = z^2 exp(s) that has the randoms' total in each bin.

        It is never 0, where a galaxy would get a huge FKP weight. Beyond the ends s keeps its slope, for the
        galaxies that are scattered in from there.
        """
        low, high = self.z_range(box)
        edges = np.linspace(low, high, max(4, round((high - low) / _Z_BIN)) + 1)
        histogram, width = self.by_redshift[box], edges[1] - edges[0]
        below = np.interp(edges, _Z_STEP * np.arange(_Z_STEPS + 1), np.append(0, np.cumsum(histogram)))
        counts = np.diff(below).clip(min=0.5 * histogram[histogram > 0].min())
        nodes = edges[:-1, None] + width * (np.arange(8) + 0.5) / 8
        centres = nodes.mean(axis=1)

        def curve(s: Floats, z: Floats) -> Floats:
            beyond = (centres[0] - z).clip(min=0) * (s[0] - s[1]) + (z - centres[-1]).clip(min=0) * (
                s[-1] - s[-2]
            )
            inside = PchipInterpolator(centres, s)(z.clip(centres[0], centres[-1]))
            return z**2 * np.exp(inside + (beyond / width).clip(-20, 1))

        s = np.zeros(len(counts))
        for _ in range(10):
            s += np.log(counts / (width * curve(s, nodes).mean(axis=1)))
        z = np.arange(max(low - _Z_MARGIN, 0), high + _Z_MARGIN, min(width, _Z_BIN) / 8)
        return z, curve(s, z)


def read_randoms(
    sources: Sources,
    options: TableOptions,
    settings: Settings = _SETTINGS,
    vetoes: Sequence[Veto] = (),
    boxes: Sequence[SkyBox] = (),
    z_range: tuple[float, float] | None = None,
    key: str = "mask",
) -> Randoms:
    """n(z) in each of `boxes`, and a mask from the rows in `z_range`, as the footprint may change with z.

    The mask has every row if their redshifts do not serve. `key` is the survey file's, for advice.
    """
    count = partial(_counted, sources, options, settings, vetoes, boxes)
    declined = not boxes and (options.columns.z or "").lower() == "none"
    try:
        randoms = _in_range(count, z_range, bool(boxes)) if z_range and not declined else count(None)
    except InputError as error:
        raise InputError(_for_randoms(str(error), key)) from error
    for message in randoms.warnings:
        log.warning("%s", _for_randoms(message, key))
    for report in randoms.reports:
        log_drops(report["file"], report["n_rows"], report["dropped"])
    return randoms


def _in_range(
    count: Callable[[tuple[float, float] | None], Randoms], z_range: tuple[float, float], needs_z: bool
) -> Randoms:
    try:
        randoms = count(z_range)
    except InputError:
        if needs_z:
            raise
        # A mask needs no redshifts. If they were not the cause, the error comes again.
        return count(None)
    # Rows without a redshift may be all that covers some of the sky.
    lost = sum(n for each in randoms.reports for reason, n in each["dropped"].items() if "redshift" in reason)
    if randoms.by_pixel is not None and (needs_z or lost <= 0.01 * randoms.count_at_any_z):
        return randoms
    everything = count(None)
    if everything.by_pixel is not None:
        everything.warnings.append(
            f"{randoms.name}: too few of these randoms have a redshift, or have one in `z_range` "
            f"({randoms.count:,}), so the mask is made from all of them. That is right only if the footprint "
            "is the same at every redshift."
        )
    return everything


def _counted(
    sources: Sources,
    options: TableOptions,
    settings: Settings,
    vetoes: Sequence[Veto],
    boxes: Sequence[SkyBox],
    z_range: tuple[float, float] | None,
) -> Randoms:
    """One pass over the files."""
    randoms = Randoms(label(sources), {box: np.zeros(_Z_STEPS) for box in boxes})
    stream = PointStream(sources, options, settings, ("z", "weight") if boxes or z_range else ("weight",))
    finest, n_vetoed = np.zeros(12 * _FINEST_NSIDE**2), Counter[Source]()
    for source, points in stream:
        directions = points.directions()
        if vetoes:
            kept = ~vetoed(vetoes, directions)
            n_vetoed[source] += int((~kept).sum())
            points, directions = points.select(kept), directions[kept]
        weights = np.ones(len(points)) if points.weight is None else points.weight
        randoms.add_redshifts(points, weights)
        pixels = pixel_of(_FINEST_NSIDE, directions)
        if z_range:
            inside = in_z_range(points.z, z_range)
            pixels, weights = pixels[inside], weights[inside]
        np.add.at(finest, pixels, weights)
        randoms.add_pixels(source, pixels, weights)
    for source, report in stream.reports.items():
        if report["doubts"]:
            raise InputError(f"{source}: {report['doubts'][0]}")
        dropped = Counter(report["dropped"]) + Counter(vetoed=n_vetoed[source])
        randoms.reports.append(report | {"dropped": dict(dropped)})
    randoms.by_pixel, randoms.warnings = _well_filled(finest, randoms.count), stream.warnings()
    return randoms


def _for_randoms(message: str, key: str) -> str:
    """At the top of a survey file, the keys that a message offers would act on the galaxies."""

    def nested(match: re.Match[str]) -> str:
        value = repr(match[2]) if match[1] == "select" and match[2][0] != "'" else match[2]
        return f"`{key}: {{path: ..., {match[1]}: {value}}}`"

    keys = "|".join(field.name for field in fields(TableOptions))
    advice = re.sub(rf"`({keys}): ((?:[^`']|'[^']*')+)`", nested, message)
    bare = advice == message and re.search(rf"`({keys})`", message)
    return f"{advice} For randoms, such keys go under `{key}`, beside `path`." if bare else advice


def _well_filled(counts: Floats, n_points: int) -> SkyMap | None:
    nside = _FINEST_NSIDE
    while not n_points >= _PER_PIXEL * np.count_nonzero(counts) > 0:
        if nside == _COARSEST_NSIDE:
            return None
        counts, nside = counts[::4] + counts[1::4] + counts[2::4] + counts[3::4], nside // 2
    occupied = np.flatnonzero(counts)
    return SkyMap(nside, occupied, counts[occupied])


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
