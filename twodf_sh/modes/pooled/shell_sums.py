"""Sums over galaxies in thin, overlapping shells, from which the sum with any radial function follows.

A radial function holds no wavenumber above k_max, so it is a sum of one short kernel phi, repeated twice
a half wavelength. Each galaxy then enters six harmonic transforms, and not one for each radial function.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from ducc0 import sht

from twodf_sh.arrays import Floats, Ints
from twodf_sh.ranks import Ranks, on_threads
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.harmonics import to_real
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.window import Window

# The kernel of Barnett, Magland & af Klinteberg (2019). With these it is good to 1e-5.
_HALF_WIDTH, _SHARPNESS = 3, 13.8
_SKY_ACCURACY = 1e-6


class ShellKernels:
    """phi_s(r) = exp[b sqrt(1 - x^2) - b], with x = (r - centres[s])/(3 step) between -1 and 1."""

    def __init__(self, profiles: Profiles, k_max: float) -> None:
        depth = profiles.r_max - profiles.r_min
        gaps = int(2 * k_max * depth / np.pi) + 1
        self.step = depth / gaps
        self.centres = profiles.r_min + self.step * np.arange(1 - _HALF_WIDTH, gaps + _HALF_WIDTH)

    def __len__(self) -> int:
        return len(self.centres)

    def __call__(self, r: Floats) -> Floats:
        """Shape (r, shells)."""
        return self.kernel(r[:, None] - self.centres)

    def kernel(self, offset: Floats) -> Floats:
        inside = 1 - (offset / (_HALF_WIDTH * self.step)) ** 2
        return np.exp(_SHARPNESS * (np.sqrt(inside.clip(min=0)) - 1)) * (inside > 0)

    def gap_of(self, r: Floats) -> Ints:
        """The number g of the gap between centres in which r lies. Shells g to g + 5 reach it."""
        gap = ((r - self.centres[_HALF_WIDTH - 1]) / self.step).astype(np.int16)
        return gap.clip(0, len(self) - 2 * _HALF_WIDTH)


@dataclass(frozen=True, eq=False)
class ShellSums:
    """With w a galaxy's whole weight: `harmonics` is sum w phi_s Y_lm, with shape (shells, real harmonics),
    and `squares` is sum w^2 phi_s.
    """

    shells: ShellKernels
    harmonics: Floats
    squares: Floats

    @property
    def totals(self) -> Floats:
        """sum w phi_s."""
        return np.sqrt(4 * np.pi) * self.harmonics[:, 0]


def sum_in_shells(
    chunks: Iterable[Catalogue],
    window: Window,
    profiles: Profiles,
    settings: Settings,
    l_max: int,
    ranks: Ranks,
) -> ShellSums:
    """Each rank takes a stretch of the shells. No two tasks share a sum, so every bit is reproducible."""
    shells = ShellKernels(profiles, settings.k_range[1])
    mine = _stretch(shells, profiles, ranks)
    harmonics, squares = np.zeros((len(mine), (l_max + 1) ** 2)), np.zeros(len(mine))
    for galaxies in chunks:
        sorted_chunk = _SortedChunk(galaxies, shells, mine, window, profiles, settings)

        def add(row: int, chunk: _SortedChunk = sorted_chunk) -> None:
            places, r, weights = chunk.within(mine[row])
            if len(r):
                values = weights * shells.kernel(r - shells.centres[mine[row]])
                harmonics[row] += to_real(sky_transform(places, values, l_max), l_max)
                squares[row] += (values * weights).sum()

        on_threads(add, range(len(mine)))
        del sorted_chunk, add
    if ranks.size > 1:
        harmonics, squares = (np.concatenate(ranks.gather(part)) for part in (harmonics, squares))
    return ShellSums(shells, harmonics, squares)


def sky_transform(places: Floats, values: Floats, l_max: int) -> Floats:
    """sum_g v_g Y_lm*(n_g), for places (colatitude, longitude) in radians."""
    return sht.adjoint_synthesis_general(
        map=values[None], loc=places, lmax=l_max, spin=0, epsilon=_SKY_ACCURACY, nthreads=1
    )[0]


def _stretch(shells: ShellKernels, profiles: Profiles, ranks: Ranks) -> range:
    """This rank's shells. A shell costs a fixed time, and more for each galaxy."""
    counts = profiles.at(profiles.number, shells.centres.clip(profiles.r_min, profiles.r_max)).clip(min=0)
    cost = np.cumsum(1 + 2 * counts / counts.mean())
    owner = np.minimum(cost / cost[-1] * ranks.size, ranks.size - 1).astype(int)
    return range(*np.searchsorted(owner, [ranks.rank, ranks.rank + 1]))


class _SortedChunk:
    """The galaxies that some shells reach, in order of their gap."""

    def __init__(
        self,
        galaxies: Catalogue,
        shells: ShellKernels,
        wanted: range,
        window: Window,
        profiles: Profiles,
        settings: Settings,
    ) -> None:
        r = settings.cosmology.distance(galaxies.z)
        gap = shells.gap_of(r)
        order = np.argsort(gap, kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(gap, minlength=len(shells))))
        first = starts[max(wanted.start + 1 - 2 * _HALF_WIDTH, 0)]
        order, self._starts = order[first : starts[wanted.stop]], starts - first
        galaxies, self._r = galaxies.select(order), r[order]
        self._weights = profiles.weights_of(galaxies, settings)
        if window.inverse_weights:
            self._weights *= window.weights(galaxies.directions())
        self._places = np.radians(np.column_stack([90 - galaxies.dec, galaxies.ra % 360]), dtype=float)

    def within(self, shell: int) -> tuple[Floats, Floats, Floats]:
        """The places, distances and weights of the galaxies in one shell."""
        rows = slice(self._starts[max(shell + 1 - 2 * _HALF_WIDTH, 0)], self._starts[shell + 1])
        return self._places[rows], self._r[rows], self._weights[rows]
