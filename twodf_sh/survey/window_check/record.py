"""What the test of a region's window found, as a dataset keeps it and as it is told to people."""

from dataclasses import asdict, dataclass
from typing import Any

NOT_TESTED = "not tested, as the dataset was built by an earlier release"
# For each way in which the counts can fail: what that usually means, and what to do.
CAUSES = {
    "footprint": (
        "The footprint changes with redshift, as it does where z_range reaches past the faces of a "
        "simulation's box. Narrow `z_range`, or the region's `ra` and `dec`, to what the galaxies fill."
    ),
    "n_of_z_over_sky": (
        "So n(z) changes over the sky, as it does where samples or depths are mixed. Narrow `z_range`, "
        "`select` one sample, or give each part of the sky a region of its own. If the change is smooth in "
        "distance, have `smooth` in `marginalise`; if only the magnitude limit varies, `depth` is enough."
    ),
    "completeness": (
        "The galaxies do not follow the window's completeness. If the mask's values are something else, such "
        "as serial numbers, read it with `mask: {path: ..., binary: true}`. If not, check that the mask or "
        "randoms belong to this sample, and that the galaxies' weights do not undo the completeness. A mild "
        "pattern needs only `completeness` in `marginalise`, or `smooth` if it changes with redshift."
    ),
    "n_of_z": (
        "So n(z) is not that of these galaxies. If it comes from randoms or a table, check that they belong "
        "to this sample and hold no FKP weights. If it was fitted, narrow `z_range` or give `n_of_z`."
    ),
}


@dataclass(frozen=True)
class Mismatch:
    """A block that holds `ratio` times the expected galaxies. `significance` is beyond the tolerance.

    It covers `area` square degrees between the redshifts `z`. They lie around `ra` and `dec`, or else where
    the window over its peak is within `completeness`, or else they are the whole region.
    """

    cause: str
    significance: float
    limit: float
    ratio: float
    z: list[float]
    area: float
    ra: float | None = None
    dec: float | None = None
    completeness: list[float] | None = None

    @property
    def failed(self) -> bool:
        return self.significance > self.limit

    def __str__(self) -> str:
        where = "over the whole region"
        if self.ra is not None:
            where = f"on {self.area:,.0f} square degrees around RA {self.ra:.0f}, Dec {self.dec:.0f}"
        elif self.completeness:
            where = "where the window is {:.2f} to {:.2f} of its peak".format(*self.completeness)
        return (
            f"{where}, at {self.z[0]:.3f} < z < {self.z[1]:.3f}, there are {self.ratio:.2f} times the "
            f"expected galaxies ({self.significance:.1f} sigma)"
        )


@dataclass(frozen=True)
class ResidualMap:
    """Significances in the cells whose centres are `ra` and `dec`.

    `counts` is against the window, at all redshifts. `n_of_z` is against the region's n(z), within `z`.
    """

    ra: list[float]
    dec: list[float]
    counts: list[float]
    n_of_z: list[float]
    z: list[float]


@dataclass(frozen=True)
class WindowCheck:
    """`mismatches` has the worst block of each comparison. One that would explain another comes before it.

    `b_sigma8` is the rough amplitude of clustering that the counts themselves show.
    """

    b_sigma8: float
    mismatches: list[Mismatch]
    residuals: ResidualMap

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> "WindowCheck":
        mismatches = [Mismatch(**each) for each in record["mismatches"]]
        return cls(record["b_sigma8"], mismatches, ResidualMap(**record["residuals"]))

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def fault(self) -> Mismatch | None:
        return next((each for each in self.mismatches if each.failed), None)

    @property
    def worst(self) -> Mismatch:
        """The fault, or else the block that came nearest to being one."""
        return self.fault or max(self.mismatches, key=lambda each: each.significance / each.limit)

    @property
    def verdict(self) -> str:
        if self.fault:
            return f"failed: {self.fault}"
        worst = self.worst
        return (
            f"passed: the worst block is {worst.significance:.1f} sigma off, for a limit of {worst.limit:g}"
        )

    def warning(self, region: str) -> str | None:
        """Where the galaxies depart from the window and what to do, if they do."""
        if self.fault is None:
            return None
        return (
            f"The galaxies of region {region} do not match its window, which can bias a fit: {self.fault}. "
            f"{CAUSES[self.fault.cause]}"
        )

    def summary(self) -> dict[str, Any]:
        """For reports in JSON, without the map."""
        return {"passed": self.fault is None, "verdict": self.verdict, "worst": asdict(self.worst)}
