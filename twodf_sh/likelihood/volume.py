"""Averages over the effective volume of some regions of a dataset."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.survey.settings import Settings


class Shells(NamedTuple):
    """Thin shells of all the regions, end to end.

    Each has its redshift, its `volume` in (Mpc/h)^3, its `density` of galaxies in (h/Mpc)^3, and their
    `relative_bias` r_b. `evenness` is (int M^2)^2/(area int M^4) of its region's completeness M.
    """

    z: Floats
    volume: Floats
    density: Floats
    relative_bias: Floats
    evenness: Floats

    @property
    def weight(self) -> Floats:
        """[nP/(1 + nP)]^2, by which a place counts in a measurement of the power."""
        return (self.density / (1 / Settings.fkp_power + self.density)) ** 2


class Volume:
    """`shape_redshift` is that at which the likelihood takes a shape."""

    def __init__(self, dataset: Dataset, regions: Sequence[str], shape_redshift: float = 0.0) -> None:
        self.dataset, self.regions, self.shape_redshift = dataset, regions, shape_redshift

    @cached_property
    def shells(self) -> Shells:
        parts = []
        for name in self.regions:
            geometry = self.dataset.regions[name].geometry
            profiles, mask = geometry.profiles, geometry.window.completeness
            inside = (profiles.r > profiles.r_min) & (profiles.r < profiles.r_max) & (profiles.noise > 0)
            r, mean = profiles.r[inside], profiles.mean[inside]
            evenness = np.mean(mask.values**2) ** 2 / np.mean(mask.values**4)
            parts.append(
                Shells(
                    self.dataset.settings.cosmology.redshift(r),
                    mask.area * r**2 * (profiles.r[1] - profiles.r[0]),
                    mask.values.mean() * mean**2 / (r**2 * profiles.noise[inside]),
                    profiles.biased[inside] / mean,
                    np.full(len(r), evenness),
                )
            )
        return Shells(*np.hstack(parts))

    @cached_property
    def shot_noise(self) -> float:
        """1/nbar in (Mpc/h)^3, for the average nbar."""
        return float(1 / np.average(self.shells.density, weights=self.shells.volume * self.shells.weight))

    @cached_property
    def even_volume(self) -> float:
        """In (Mpc/h)^3, that of a survey with even weights whose averages would scatter as much."""
        shells = self.shells
        return float(
            (shells.volume @ shells.weight) ** 2 / (shells.volume @ (shells.weight**2 / shells.evenness))
        )
