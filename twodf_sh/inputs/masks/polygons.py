"""Polygons on the sphere, as mangle defines them, and which of them holds a direction."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from ducc0.healpix import Healpix_Base

from twodf_sh.arrays import Floats, Ints
from twodf_sh.errors import LimitError
from twodf_sh.jit import jit
from twodf_sh.progress import progress
from twodf_sh.survey.skymap import SkyMap, pixel_centres, pixel_of

INDEX_NSIDE = 256
_BATCH = 20_000
_MOST_PAIRS = 40_000_000
_OUTSIDE, _ACROSS, _INSIDE = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Polygons:
    """Polygon p is where r . axis > cosine for each of its caps, `first_cap[p]` to `first_cap[p + 1]`.

    Where polygons overlap the later one counts, as in mangle's balkanize. `name` is for messages.
    """

    name: str
    axes: Floats
    cosines: Floats
    first_cap: Ints
    weights: Floats

    def polygon_at(self, directions: Floats) -> Ints:
        """The last polygon that holds each unit vector, or -1."""
        starts, candidates, _ = self._index
        pixels, vectors = pixel_of(INDEX_NSIDE, directions), np.ascontiguousarray(directions)
        return _polygons_at(vectors, pixels, starts, candidates, self.first_cap, self.axes, self.cosines)

    def weight_towards(self, directions: Floats) -> Floats:
        return np.append(self.weights, 0.0)[self.polygon_at(directions)]

    def cover(self) -> tuple[SkyMap, SkyMap]:
        """The coarse pixels that lie wholly in a polygon, with its weight, and those that edges may cross."""
        starts, candidates, whole = self._index
        pixels = np.flatnonzero(np.diff(starts))
        last = starts[pixels + 1] - 1
        touched = SkyMap(INDEX_NSIDE, pixels, self.weights[candidates[last]])
        return touched.select(whole[last]), touched.select(~whole[last])

    @cached_property
    def _index(self) -> tuple[Ints, Ints, Ints]:
        """By coarse pixel: the polygons that may touch it, in order, and whether they hold all of it."""
        batches = range(0, len(self.weights), _BATCH)
        parts: list[tuple[Ints, Ints, Ints]] = []
        for start in progress(batches, "indexing polygons") if len(batches) > 1 else batches:
            room = _MOST_PAIRS - sum(len(part[0]) for part in parts)
            parts.append(self._touched(start, min(start + _BATCH, len(self.weights)), room))
        pixels, polygons, whole = (np.concatenate(each) for each in zip(*parts, strict=True))
        order = np.argsort(pixels, kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(pixels, minlength=12 * INDEX_NSIDE**2))])
        return starts, polygons[order], whole[order]

    def _touched(self, start: int, stop: int, room: int) -> tuple[Ints, Ints, Ints]:
        """Split pixels from nside 1, leaving out those that lie wholly beyond one of a polygon's caps."""
        polygons = np.repeat(np.arange(stop - start, dtype=np.int32), 12)
        pixels: Ints = np.tile(np.arange(12, dtype=np.int32), stop - start)
        first_cap = self.first_cap[start : stop + 1] - self.first_cap[start]
        caps = slice(self.first_cap[start], self.first_cap[stop])
        angles = np.arccos(self.cosines[caps].clip(-1, 1))
        for level in range(INDEX_NSIDE.bit_length()):
            if level:
                pixels = (4 * pixels[:, None] + np.arange(4, dtype=np.int32)).ravel()
                polygons = np.repeat(polygons, 4)
            if len(pixels) > room:
                raise LimitError(
                    f"{self.name} has too many polygons that overlap. Merge them with mangle's unify."
                )
            radius = Healpix_Base(2**level, "NEST").max_pixrad()
            beyond = np.where(angles + radius < np.pi, np.cos(angles + radius), -2.0)
            within = np.where(angles > radius, np.cos(angles - radius), 2.0)
            within[self.cosines[caps] < -1] = -2.0
            state = _classify(
                _centres(2**level), pixels, polygons, first_cap, self.axes[caps], beyond, within
            )
            pixels, polygons, state = (each[state != _OUTSIDE] for each in (pixels, polygons, state))
        return pixels, polygons + start, state == _INSIDE


@cache
def _centres(nside: int) -> Floats:
    return pixel_centres(nside, np.arange(12 * nside**2))


@jit
def _classify(
    centres: Floats,
    pixels: Ints,
    polygons: Ints,
    first_cap: Ints,
    axes: Floats,
    beyond: Floats,
    within: Floats,
) -> Ints:
    state = np.full(len(pixels), _INSIDE, np.int8)
    for pair in range(len(pixels)):
        x, y, z = centres[pixels[pair]]
        for cap in range(first_cap[polygons[pair]], first_cap[polygons[pair] + 1]):
            cosine = x * axes[cap, 0] + y * axes[cap, 1] + z * axes[cap, 2]
            if cosine < beyond[cap]:
                state[pair] = _OUTSIDE
                break
            if cosine < within[cap]:
                state[pair] = _ACROSS
    return state


@jit
def _polygons_at(
    directions: Floats,
    pixels: Ints,
    starts: Ints,
    candidates: Ints,
    first_cap: Ints,
    axes: Floats,
    cosines: Floats,
) -> Ints:
    holders = np.full(len(pixels), -1)
    for point in range(len(pixels)):
        x, y, z = directions[point]
        for entry in range(starts[pixels[point] + 1] - 1, starts[pixels[point]] - 1, -1):
            polygon = candidates[entry]
            cap = first_cap[polygon]
            # The margin gives a point on an edge that two polygons share to one of them.
            while cap < first_cap[polygon + 1] and (
                x * axes[cap, 0] + y * axes[cap, 1] + z * axes[cap, 2] > cosines[cap] - 1e-15
            ):
                cap += 1
            if cap == first_cap[polygon + 1]:
                holders[point] = polygon
                break
    return holders
