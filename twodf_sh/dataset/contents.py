"""What a dataset holds. A name in the file is the field's own, or its `stored_as`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.encoding import checksum, flatten
from twodf_sh.errors import InputError
from twodf_sh.model.grids import Grids
from twodf_sh.modes.choice import kind_of
from twodf_sh.modes.kind import Geometry, ModeKind
from twodf_sh.modes.single.fast import FastTables
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.window_check.record import WindowCheck

FORMAT_VERSION = 2
# The depth of the mocks with gravity, and of the surveys from which the luminosity models come.
DEEPEST_LOCAL_REDSHIFT = 0.3
# The key in `provenance` of each region's test of its window. There, earlier releases can read past it.
WINDOW_CHECKS = "window_checks"


@dataclass(frozen=True, eq=False)
class ShellStatistics:
    """The full analysis' statistics of radial shells; see twodf_sh.likelihood.local_amplitudes.statistics.

    `statistics` is q, with one row a data vector. Its mean is `noise` plus

        b_sigma8^2 sum T_n(t) factor_c(beta, bias_slope) signal[s, n, c, k] shape(k).

    `precision` inverts the covariance of q over its mean. `origins[s, p]` is the share of q_s's signal that
    comes from under the hat function at `nodes[p]` (Mpc/h). For pooled modes, an anisotropy e adds
    e b_sigma8^2 sum warp[s, k] shape(k) to the mean.
    """

    stored_as: ClassVar = "Shells"

    statistics: Floats
    noise: Floats
    signal: Floats
    precision: Floats
    nodes: Floats
    origins: Floats = field(metadata={"stored_as": "reach"})
    warp: Floats | None = field(default=None, metadata={"omit_default": True})


@dataclass(frozen=True, eq=False)
class Region:
    """`check_value` is ln L of the fiducial model. `summary` describes the sample, for people.

    The `amplitudes` of pooled modes are their packed matrices S.
    """

    geometry: Geometry = field(metadata={"stored_as": "design"})
    amplitudes: Floats
    check_value: float
    summary: dict[str, Any]
    fast: FastTables | None = None
    shells: ShellStatistics | None = field(default=None, metadata={"omit_default": True})

    @property
    def design(self) -> Geometry:
        """The geometry, under its name in the file."""
        return self.geometry

    @property
    def n_modes(self) -> int:
        return self.geometry.basis.n_modes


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
    def kind(self) -> ModeKind:
        return kind_of(self.settings)

    @property
    def volume(self) -> float:
        """In (Mpc/h)^3."""
        return sum(region.geometry.volume for region in self.regions.values())

    @property
    def is_local(self) -> bool:
        """Whether its bias is referred to the present day, as the paper's is, and not to z_eff."""
        return not self.kind.for_large_surveys and self.settings.z_range[1] <= DEEPEST_LOCAL_REDSHIFT

    @property
    def pooled(self) -> bool:
        return self.settings.modes == "pooled"

    def window_check(self, region: str) -> WindowCheck | None:
        """What the build's test of a region's window found, or None if it was not tested."""
        record = self.provenance.get(WINDOW_CHECKS, {}).get(region)
        return WindowCheck.from_json(record) if record else None

    def window_warnings(self, regions: Sequence[str] | None = None) -> list[str]:
        """One for each of these regions that failed that test."""
        names = self.region_names(regions)
        warnings = (check.warning(name) for name in names if (check := self.window_check(name)))
        return [warning for warning in warnings if warning]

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
        tables = [region.geometry.profiles for region in self.regions.values()]
        r = [np.interp(1.0, np.maximum.accumulate(each.luminosity), each.r) for each in tables]
        weights = [region.summary["density_information"] for region in self.regions.values()]
        z = np.average(self.settings.cosmology.redshift(r), weights=weights)
        return float(np.clip(z, *self.settings.z_range))

    def z_from_pivot(self, region: str) -> Floats:
        """z - z_pivot on the r of a region's profiles."""
        return (
            self.settings.cosmology.redshift(self.regions[region].geometry.profiles.r) - self.pivot_redshift
        )

    def _average(self, regions: Sequence[str] | None, quantity: str, weight: str) -> float:
        summaries = [self.regions[name].summary for name in self.region_names(regions)]
        return sum(s[quantity] * s[weight] for s in summaries) / sum(s[weight] for s in summaries)
