"""The size of a periodic box, and where in it each mock's observer stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.fft import next_fast_len
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from twodf_sh.arrays import Floats, Ints
from twodf_sh.errors import LimitError
from twodf_sh.mocks.mean_density import Selection
from twodf_sh.survey.settings import Settings

CELL = 4.0  # Mpc/h: the spacing of the linear field's mesh, and of the particles
_MOST_MOCKS = 16
_TRIALS = 128
_OVERLAP_CELL = 16.0  # Mpc/h
_NEIGHBOURS = np.array([shift for shift in product((-1, 0, 1), repeat=3) if shift > (0, 0, 0)])


@dataclass(frozen=True)
class BoxLimits:
    """`gap` (Mpc/h) parts a survey from its periodic images; mocks take up at most `fill` of the volume.

    `cell` is the spacing of the mesh, in Mpc/h.
    """

    fewest_cells: int
    most_cells: int
    gap: float
    fill: float
    cell: float = CELL


@dataclass(frozen=True, eq=False)
class Placement:
    """A point x of the survey lies at `observer` + `rotation` @ x in the box."""

    observer: Floats
    rotation: Floats


@dataclass(frozen=True, eq=False)
class Layout:
    """`overlap` is sum_j int e_i e_j / int e_i^2 over the other mocks j of a box, averaged over i.

    Here e = [nP/(1 + nP)]^2 is the weight of a place in a measurement of the power.
    """

    cells: int
    placements: list[Placement]
    overlap: float


def plan_layout(selections: Sequence[Selection], limits: BoxLimits, rng: np.random.Generator) -> Layout:
    """Size the box, then place each mock in turn where it meets least of those before it."""
    outline = np.concatenate([_outline(selection, rng) for selection in selections])
    wanted = max((pdist(outline).max() + limits.gap) / limits.cell, limits.fewest_cells)
    cells = min(8 * next_fast_len(int(np.ceil(wanted / 8))), limits.most_cells)
    side = cells * limits.cell
    rotations = Rotation.random(_TRIALS, rng).as_matrix()
    if cells < wanted:
        rotations = _clear_of_images(outline, side, limits.gap, rng)
    volume = sum(selection.volume for selection in selections)
    count = int(np.clip(limits.fill * side**3 / volume, 1, _MOST_MOCKS))

    points, weights = _weighted_volume(selections, rng)
    bins = int(side / _OVERLAP_CELL)
    taken = np.zeros(bins**3)
    placements, shared = [], 0.0
    for _ in range(count):
        trial_rotations = rotations[rng.integers(len(rotations), size=_TRIALS)]
        observers = rng.random((_TRIALS, 3)) * side
        trials = points[:500] @ trial_rotations.transpose(0, 2, 1) + observers[:, None]
        best = np.argmin(taken[_bin_of(trials, side, bins)] @ weights[:500])
        placements.append(Placement(observers[best], trial_rotations[best]))
        occupied = _bin_of(points @ trial_rotations[best].T + observers[best], side, bins)
        shared += 2 * taken[occupied] @ weights / weights.sum()
        np.add.at(taken, occupied, weights / (side / bins) ** 3)
    # The mean of e, weighted by e, which is what a mock shares with itself.
    own = weights @ _importance(selections, points) / weights.sum()
    return Layout(cells, placements, float(shared / count / own))


def _outline(selection: Selection, rng: np.random.Generator) -> Floats:
    """Points that trace a region, more of them far out."""
    directions = selection.footprint.directions()[rng.integers(len(selection.footprint.pixels), size=600)]
    depth = np.minimum(np.linspace(0, 2, len(directions)), 1)[:, None]
    return directions * (selection.r_min + (selection.r[-1] - selection.r_min) * depth)


def _clear_of_images(outline: Floats, side: float, gap: float, rng: np.random.Generator) -> Floats:
    """Orientations in which a survey longer than the box wraps round it without nearing itself."""
    tree, found = KDTree(outline), []
    reach = 2 * np.linalg.norm(outline, axis=1).max() + gap
    # Only the nearest images are tried, which is enough while the next are out of reach.
    for rotation in Rotation.random(4 * _TRIALS, rng).as_matrix() if reach < 2 * side else ():
        shifts = side * _NEIGHBOURS @ rotation
        if all(tree.query(outline + shift, distance_upper_bound=gap)[0].min() > gap for shift in shifts):
            found.append(rotation)
        if len(found) == _MOST_MOCKS:
            break
    if not found:
        raise LimitError(
            f"A survey {pdist(outline).max():.0f} Mpc/h across does not fit the largest box of this kind "
            f"of mock, {side:.0f} Mpc/h, with {gap:.0f} Mpc/h to spare. "
            "Lower z_range, make the regions one at a time, or for larger boxes with gravity give --deep."
        )
    return np.array(found)


def _weighted_volume(selections: Sequence[Selection], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Shuffled points of the survey, and the effective volume e dV that each stands for."""
    points, volumes, count = [], [], 10_000
    for selection in selections:
        footprint = selection.footprint
        r = selection.r_max * np.cbrt(1 - rng.random(count) * (1 - (selection.r_min / selection.r_max) ** 3))
        points.append(footprint.directions()[rng.integers(len(footprint.pixels), size=count)] * r[:, None])
        volumes.append(np.full(count, selection.volume / count))
    order = rng.permutation(count * len(selections))
    shuffled = np.concatenate(points)[order]
    return shuffled, np.concatenate(volumes)[order] * _importance(selections, shuffled)


def _importance(selections: Sequence[Selection], points: Floats) -> Floats:
    r = np.linalg.norm(points, axis=1)
    counts = sum(np.interp(r, one.r, one.counts) * one.footprint.at(points) for one in selections)
    signal = counts / r**2 * Settings.fkp_power
    return (signal / (1 + signal)) ** 2


def _bin_of(points: Floats, side: float, bins: int) -> Ints:
    index = np.floor(points * (bins / side)).astype(np.int32) % bins
    return (index[..., 0] * bins + index[..., 1]) * bins + index[..., 2]
