"""The bins of l, their radial functions, and the packing of one matrix for each bin into a vector."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from twodf_sh.arrays import Floats, Ints
from twodf_sh.errors import InputError
from twodf_sh.modes.radial import RadialFunctions, radial_functions
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings

# Bins between l = 0 and k_max r_max. The acoustic wiggles are then sampled about seven times a period.
_BINS = 24
# On the largest scales the spectrum may be steep, so a bin spans at most this share of its l.
_LOW_WIDTH = 0.35
_RANK_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class PooledBasis:
    """Bin c pairs each Y_lm with `ell_ranges[c, 0]` <= l < `ell_ranges[c, 1]` with the functions `radial[c]`.

    `dof` is the weight nu of each bin in ln L, which allows for its correlation with the others.
    `own_dof` describes the scatter of one bin alone.
    """

    ell_ranges: Ints
    radial: tuple[RadialFunctions, ...]
    dof: Floats
    own_dof: Floats

    @property
    def l_max(self) -> int:
        return int(self.ell_ranges[-1, 1]) - 1

    @property
    def harmonics(self) -> list[slice]:
        """Where each bin lies among real coefficients that are ordered by l."""
        return [slice(low**2, high**2) for low, high in self.ell_ranges.tolist()]

    @property
    def counts(self) -> Ints:
        """The number of (l, m) in each bin."""
        return np.diff(self.ell_ranges**2)[:, 0]

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(functions) for functions in self.radial])

    @property
    def n_modes(self) -> int:
        """The number of independent modes that would hold as much information."""
        return round(float(self.dof @ self.sizes))

    @property
    def multiplicity(self) -> Floats:
        return np.repeat(self.dof, self.sizes)

    def pack(self, matrices: Iterable[Floats]) -> Floats:
        """Whole matrices end to end, so that the sum of tr(AB) over bins is a dot product."""
        return np.concatenate([matrix.ravel() for matrix in matrices])

    def unpack(self, packed: Floats) -> list[Floats]:
        return [packed[start:stop].reshape(size, size) for size, (start, stop) in self._places]

    @cached_property
    def _places(self) -> list[tuple[int, tuple[int, int]]]:
        ends = np.append(0, np.cumsum(self.sizes**2)).tolist()
        return list(zip(self.sizes.tolist(), pairwise(ends), strict=True))


class RadialSpan:
    """A few Chebyshev series that span the radial functions of all bins: F[c] = `mixing[c]` @ series."""

    def __init__(self, basis: PooledBasis, profiles: Profiles) -> None:
        self._middle = (profiles.r_max + profiles.r_min) / 2
        self._half = (profiles.r_max - profiles.r_min) / 2
        phase = self._half * max(functions.k[-1] for functions in basis.radial)
        nodes = chebyshev.chebpts1(int(phase + 6 * np.cbrt(phase)) + 6)
        values = np.hstack([functions(self._middle + self._half * nodes) for functions in basis.radial])
        common, singular, _ = np.linalg.svd(values / np.linalg.norm(values, axis=0), full_matrices=False)
        common = common[:, singular > _RANK_TOLERANCE * singular[0]]
        self._series = np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1), common)
        self.mixing = np.split(values.T @ common, np.cumsum(basis.sizes)[:-1])

    def __call__(self, r: Floats) -> Floats:
        """Shape (r, series), for r within the sample."""
        return chebyshev.chebvander((r - self._middle) / self._half, len(self._series) - 1) @ self._series

    def radial_values(self, profiles: Profiles, r: Floats) -> Floats:
        """The same, times the radial weight."""
        return profiles.at(profiles.weight, r)[:, None] * self(r)


def bin_edges(r_max: float, settings: Settings) -> Ints:
    """From l = 1, as the fit to n(z) absorbs l = 0, to where no wave of k < k_max fits."""
    top = settings.k_range[1] * r_max
    step, edges = max(2, round(top / _BINS)), [1]
    while edges[-1] < max(int(top), 2):
        narrow = max(2, round(_LOW_WIDTH * edges[-1])) if settings.has_largest_scales else step
        edges.append(edges[-1] + min(step, narrow))
    return np.array(edges)


def pooled_basis(profiles: Profiles, settings: Settings, sky_share: float) -> PooledBasis:
    """Each bin has the radial functions of its middle l. The degrees of freedom are a first guess."""
    ranges, radial = [], []
    for low, high in pairwise(bin_edges(profiles.r_max, settings).tolist()):
        if len(functions := radial_functions((low + high - 1) // 2, profiles, settings)):
            ranges.append((low, high))
            radial.append(functions)
    if not radial:
        raise InputError(
            f"No mode with {settings.k_range[0]} < k < {settings.k_range[1]} h/Mpc fits in this region. "
            f"Widen k_range or z_range."
        )
    dof = sky_share * np.diff(np.array(ranges) ** 2)[:, 0]
    return PooledBasis(np.array(ranges), tuple(radial), dof, dof)
