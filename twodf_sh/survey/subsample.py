"""What can be kept of a stream of galaxies in bounded memory."""

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.survey.catalogue import Catalogue, joined

SUBSAMPLE_ROWS = 250_000
_ENDS = 21


class Subsample:
    """The rows whose position and redshift have the smallest hashes, in their order; all rows if few.

    The choice is fair however the file is sorted or chunked, and repeated rows are kept or left together.
    """

    def __init__(self, rows: int = SUBSAMPLE_ROWS) -> None:
        self.n_seen = 0
        self.z_ends: Floats = np.zeros(0)
        self._rows, self._n_held = rows, 0
        self._parts: list[Catalogue] = []
        self._largest = np.uint64(2**64 - 1)

    def add(self, galaxies: Catalogue) -> None:
        self.n_seen += len(galaxies)
        z = galaxies.z
        if len(self.z_ends) == 2 * _ENDS:  # few rows can then displace one, and only those are sorted
            z = z[~((z > self.z_ends[_ENDS - 1]) & (z < self.z_ends[_ENDS]))]
        z = np.sort(np.concatenate([self.z_ends, z]))
        self.z_ends = z if len(z) <= 2 * _ENDS else np.concatenate([z[:_ENDS], z[-_ENDS:]])
        part = galaxies.select(np.flatnonzero(_hashes(galaxies) <= self._largest))
        self._parts.append(part)
        self._n_held += len(part)
        if self._n_held > 2 * self._rows:
            self._thin()

    @property
    def galaxies(self) -> Catalogue:
        self._thin()
        return self._parts[0]

    def _thin(self) -> None:
        held = joined(self._parts)
        if len(held) > self._rows:
            hashes = _hashes(held)
            self._largest = np.partition(hashes, self._rows - 1)[self._rows - 1]
            held = held.select(hashes <= self._largest)
        self._parts, self._n_held = [held], len(held)


def _hashes(galaxies: Catalogue) -> Ints:
    state = np.zeros(len(galaxies), np.uint64)
    for values in (galaxies.ra, galaxies.dec, galaxies.z):
        state ^= np.ascontiguousarray(values, dtype=float).view(np.uint64)
        for _ in range(2):
            state ^= state >> np.uint64(32)
            state *= np.uint64(0x9E3779B97F4A7C15)
    return state
