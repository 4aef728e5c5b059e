"""The modes of a region: products of an angular and a radial function, perhaps compressed further."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.modes.radial import RadialFunctions
from twodf_sh.modes.single.angular import GaussianSums, HarmonicSums
from twodf_sh.survey.profiles import Profiles


class Group(NamedTuple):
    """Where one group lies among the angular functions, the radial functions and their products."""

    angular: slice
    radial: slice
    modes: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.angular.stop - self.angular.start, self.radial.stop - self.radial.start


@dataclass(frozen=True, eq=False)
class SingleBasis:
    """Group g pairs its `group_sizes[g]` angular functions with each function of `radial[g]`.

    Products are ordered by group, then angular function, then radial function. The modes are
    `compression` (modes x products) times the products, or the products themselves.
    """

    stored_as: ClassVar = "Basis"

    angular: GaussianSums | HarmonicSums
    group_sizes: Ints
    radial: tuple[RadialFunctions, ...]
    compression: Floats | None = None

    @cached_property
    def groups(self) -> list[Group]:
        radial_sizes = np.array([len(functions) for functions in self.radial])
        sizes = np.array([self.group_sizes, radial_sizes, self.group_sizes * radial_sizes]).T
        ends = sizes.cumsum(axis=0)
        return [
            Group(*map(slice, (end - size).tolist(), end.tolist()))
            for size, end in zip(sizes, ends, strict=True)
        ]

    @property
    def n_products(self) -> int:
        return self.groups[-1].modes.stop

    @property
    def n_modes(self) -> int:
        return self.n_products if self.compression is None else len(self.compression)

    @property
    def multiplicity(self) -> Floats:
        return np.ones(self.n_modes)

    def radial_values(self, profiles: Profiles, r: Floats) -> Floats:
        """The weighted functions f_i(r) of all groups side by side: shape (r, functions)."""
        return profiles.at(profiles.weight, r)[:, None] * np.hstack(
            [functions(r) for functions in self.radial]
        )

    def select(self, table: Floats) -> Floats:
        """The modes, from a table of every angular function (rows) times every radial one (columns)."""
        products = np.concatenate([table[group.angular, group.radial].ravel() for group in self.groups])
        return products if self.compression is None else self.compression @ products
