"""Cells of sky and slices of distance, and what each should hold."""

from dataclasses import dataclass

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.skymap import SkyMap, pixel_of

N_SLICES = 18
# The window is read on about this many pixels, of which the cells are made.
_PIXELS = 16_000


@dataclass(frozen=True, eq=False)
class SkyCells:
    """The window halved again and again. Cells 2c and 2c + 1 are the halves of cell c of the step before."""

    window: SkyMap
    cell_of_pixel: Ints
    halvings: int

    @classmethod
    def of(cls, window: SkyMap, halvings: int) -> "SkyCells":
        """Each cut is across a cell's longest axis, so that cells are compact even in a thin strip."""
        window = window.at_nside(2 ** round(np.log2(_PIXELS * np.pi / (3 * window.area)) / 2))
        directions, groups = window.directions(), [np.arange(len(window.pixels))]
        for _ in range(halvings):
            groups = [half for group in groups for half in _halves(group, directions[group])]
        cell = np.zeros(len(directions), np.int64)
        cell[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        return cls(window, cell, halvings)

    def __len__(self) -> int:
        return 2**self.halvings

    def after(self, halvings: int) -> "SkyCells":
        """The larger cells of an earlier step."""
        return SkyCells(self.window, self.cell_of_pixel >> (self.halvings - halvings), halvings)

    def index(self, directions: Floats) -> Ints:
        """The cell in each direction, or -1 outside the window."""
        numbers = SkyMap(self.window.nside, self.window.pixels, self.cell_of_pixel + 1.0)
        return numbers.of_pixels(pixel_of(numbers.nside, directions)).astype(np.int64) - 1

    def shares(self) -> Floats:
        """Each cell's part of int M dOmega."""
        return self._sums(self.window.values) / self.window.values.sum()

    def areas(self) -> Floats:
        """(int M)^2/int M^2, in steradians: the area of an even cell that clustering would move as much."""
        values = self.window.values
        return self._sums(values) ** 2 / self._sums(values**2) * self.window.pixel_area

    def centres(self) -> Floats:
        """Vectors, not of unit length."""
        return np.column_stack([self._sums(axis) for axis in self.window.directions().T])

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self.cell_of_pixel, values, len(self))


def _halves(pixels: Ints, directions: Floats) -> list[Ints]:
    longest = np.linalg.eigh(np.cov(directions.T))[1][:, -1]
    return np.array_split(pixels[np.argsort(directions @ longest, kind="stable")], 2)


class Slices:
    """Equal steps in distance. `edges` are in Mpc/h."""

    def __init__(self, profiles: Profiles) -> None:
        self._profiles = profiles
        self.edges = np.linspace(profiles.r_min, profiles.r_max, N_SLICES + 1)

    def index(self, r: Floats) -> Ints:
        return np.searchsorted(self.edges[1:-1], r)

    def totals(self, density: Floats) -> Floats:
        """int dr density in each slice, for a table of the profiles."""
        step = self.edges[1] - self.edges[0]
        r = self.edges[:-1, None] + step * (np.arange(16) + 0.5) / 16
        return step * np.interp(r, self._profiles.r, density).mean(axis=1)
