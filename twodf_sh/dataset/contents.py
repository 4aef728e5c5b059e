"""What a dataset holds. The field names are the names in the file: see docs/dataset-format.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.cosmology.power import eisenstein_hu_shape
from twodf_sh.dataset.encoding import checksum, flatten
from twodf_sh.errors import InputError
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.grids import Grids
from twodf_sh.modes.pooled.basis import PooledBasis
from twodf_sh.modes.pooled.transform import PooledTransform
from twodf_sh.modes.single.basis import Basis
from twodf_sh.modes.single.transform import Transform
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.window import Window

FORMAT_VERSION = 2
# The model of the check value and of the compression. Its P(k) is the paper's fixed shape.
FIDUCIAL_B_SIGMA8, FIDUCIAL_BETA, FIDUCIAL_SIGMA_PAIR = 0.8, 0.5, 350.0


def fiducial_power(grids: Grids) -> Floats:
    return FIDUCIAL_B_SIGMA8**2 * eisenstein_hu_shape()(grids.k)


def fiducial_model(power: Floats) -> GalaxyModel:
    """That model, given its power on a dataset's wavenumbers."""
    return GalaxyModel.of_power(power, FIDUCIAL_BETA, sigma_pair=FIDUCIAL_SIGMA_PAIR)


@dataclass(frozen=True, eq=False)
class Design:
    """All that fixes a region's modes and their covariance, but not their values."""

    window: Window
    profiles: Profiles
    basis: Basis | PooledBasis

    def transform(self, settings: Settings) -> Transform | PooledTransform:
        """The function from a catalogue to a region's amplitudes."""
        if isinstance(self.basis, PooledBasis):
            return PooledTransform(self.basis, self.window, self.profiles, settings)
        return Transform(self.basis, self.window, self.profiles, settings)


@dataclass(frozen=True, eq=False)
class FastTables:
    """The trained fast likelihood of one region; docs/fast-likelihood.md explains each table."""

    projection: Floats
    splines: Floats
    sensitivity: Floats
    centre: Floats
    rotation: Floats
    reduction: Floats
    components: Floats
    reduced_data: Floats
    multiplicity: Floats
    monomials: Ints
    weights: Floats
    coordinate_limits: Floats
    limits: dict[str, float]
    validation: dict[str, Any]
    block_sizes: Ints | None = field(default=None, metadata={"omit_default": True})


@dataclass(frozen=True, eq=False)
class Shells:
    """The full analysis' statistics of radial shells; see twodf_sh.likelihood.local_amplitudes.statistics.

    `statistics` is q, with one row a data vector. Its mean is `noise` plus

        b_sigma8^2 sum T_n(t) monomial_c(beta, bias_slope) signal[s, n, c, k] shape(k).

    `precision` inverts the covariance of q over its mean. `reach[s, p]` is the share of q_s's signal that
    comes from under the hat function at `nodes[p]` (Mpc/h). For pooled modes, an anisotropy e adds
    e b_sigma8^2 sum warp[s, k] shape(k) to the mean.
    """

    statistics: Floats
    noise: Floats
    signal: Floats
    precision: Floats
    nodes: Floats
    reach: Floats
    warp: Floats | None = field(default=None, metadata={"omit_default": True})


@dataclass(frozen=True, eq=False)
class Region:
    """`check_value` is ln L of the fiducial model. `summary` describes the sample, for people.

    The `amplitudes` of pooled modes are their packed matrices S.
    """

    design: Design
    amplitudes: Floats
    check_value: float
    summary: dict[str, Any]
    fast: FastTables | None = None
    shells: Shells | None = field(default=None, metadata={"omit_default": True})

    @property
    def n_modes(self) -> int:
        return self.design.basis.n_modes


@dataclass(frozen=True, eq=False)
class Dataset:
    """The modes of a survey. `fiducial_power` is the fiducial P(k) of L* galaxies on `grids.k`."""

    settings: Settings
    grids: Grids
    fiducial_power: Floats
    regions: dict[str, Region]
    provenance: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of everything stored."""
        return checksum(flatten(self))

    @cached_property
    def format_version(self) -> int:
        """That of the file from which it was read, or else the one in which it would be written."""
        return FORMAT_VERSION

    @property
    def pooled(self) -> bool:
        return self.settings.modes == "pooled"

    def region_names(self, wanted: Sequence[str] | None) -> list[str]:
        """Check a choice of regions; None means all."""
        if wanted is None or (wanted == "all" and "all" not in self.regions):
            return list(self.regions)
        names = [wanted] if isinstance(wanted, str) else list(wanted)
        if not names or len(set(names)) < len(names) or not set(names) <= set(self.regions):
            raise InputError(
                f"regions is {wanted!r}, but the dataset has {', '.join(self.regions)}. Name one or more of "
                f"those, each once."
            )
        return names

    def effective_redshift(self, regions: Sequence[str] | None = None) -> float:
        """The redshift at which the modes measure the amplitude of velocities."""
        return self._average(regions, "effective_redshift", "velocity_information")

    def effective_luminosity(self, regions: Sequence[str] | None = None) -> float:
        """The L/L* at which they measure the amplitude of the density."""
        return self._average(regions, "effective_luminosity", "density_information")

    @cached_property
    def pivot_redshift(self) -> float:
        """Where bias_slope leaves the bias alone: at a mean luminosity of L*, or without that model z_eff."""
        if self.settings.luminosity_bias == "none":
            return self.effective_redshift()
        tables = [region.design.profiles for region in self.regions.values()]
        r = [np.interp(1.0, np.maximum.accumulate(each.luminosity), each.r) for each in tables]
        weights = [region.summary["density_information"] for region in self.regions.values()]
        z = np.average(self.settings.cosmology.redshift(r), weights=weights)
        return float(np.clip(z, *self.settings.z_range))

    def lever(self, region: str) -> Floats:
        """z - z_pivot on the r of a region's profiles."""
        return self.settings.cosmology.redshift(self.regions[region].design.profiles.r) - self.pivot_redshift

    def _average(self, regions: Sequence[str] | None, quantity: str, weight: str) -> float:
        summaries = [self.regions[name].summary for name in self.region_names(regions)]
        return sum(s[quantity] * s[weight] for s in summaries) / sum(s[weight] for s in summaries)
