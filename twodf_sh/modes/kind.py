"""What a kind of modes must offer. Code above this floor asks `kind_of` for one, and never which it got."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from twodf_sh.arrays import Floats
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.grids import Grids
from twodf_sh.modes.single.fast import FastTables
from twodf_sh.ranks import Ranks
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.sample import StreamedSample
from twodf_sh.survey.settings import FingersOfGod, Settings
from twodf_sh.survey.window import Window


@dataclass(frozen=True, eq=False)
class Geometry:
    """All that fixes a region's modes and their covariance, but not their values.

    `basis` is that of its kind of modes. Each has `n_modes`, and `multiplicity`: the number of modes for
    which each row of `Covariance.k_windows` stands.
    """

    stored_as: ClassVar = "Design"

    window: Window
    profiles: Profiles
    basis: Any

    @property
    def volume(self) -> float:
        """In (Mpc/h)^3."""
        return self.window.completeness.area * (self.profiles.r_max**3 - self.profiles.r_min**3) / 3


class Measurement(NamedTuple):
    """The modes of one sample. `notes` join its region's summary."""

    geometry: Geometry
    model: Covariance
    amplitudes: Floats
    notes: dict[str, Any]


class Transform(Protocol):
    def __call__(self, galaxies: Catalogue) -> Floats:
        """The amplitudes of a catalogue."""

    def of_mock(self, galaxies: Catalogue, density_ratio: float) -> Floats:
        """Those of a catalogue seen from rest, whose mean density is this many times the geometry's."""


class FastPath(Protocol):
    """It may keep work on a model's shape for as long as it is given that very object."""

    def log_likelihood(self, galaxies: GalaxyModel) -> float | None:
        """The Gaussian ln L, or None if the path cannot vouch for it."""

    def chi_squared(self, galaxies: GalaxyModel) -> tuple[float, int] | None:
        """The sum of the squares of the whitened amplitudes, and their number; or None likewise."""

    def use(self, amplitudes: Floats) -> bool:
        """Take other amplitudes, and say whether it could."""


class ModeKind(ABC):
    # The amplitudes go as the overdensity to this power.
    degree: ClassVar[int]
    # Whether the fast path needs tables that `build` trains.
    needs_training: ClassVar[bool]
    # Whether it is meant for deep, precise surveys. Those get the whole Alcock-Paczynski effect, the
    # non-linear spectrum at z_eff under every analysis, and shorter steps in a chain.
    for_large_surveys: ClassVar[bool]

    def check_settings(self, settings: Settings) -> None:  # noqa: B027
        """Refuse what these modes cannot do, as far as that is known before any file is read."""

    @abstractmethod
    def threads(self) -> AbstractContextManager[Any]:
        """The limits on BLAS under which a build runs."""

    @abstractmethod
    def measure(
        self, samples: Sequence[StreamedSample], settings: Settings, grids: Grids, ranks: Ranks
    ) -> Iterator[Measurement]:
        """Fit each sample's selection, choose its modes and transform its galaxies."""

    @abstractmethod
    def choose(
        self, name: str, window: Window, profiles: Profiles, settings: Settings, grids: Grids
    ) -> tuple[Geometry, Covariance]:
        """The modes of one region, and the model of their covariance."""

    @abstractmethod
    def transform(self, geometry: Geometry, settings: Settings) -> Transform:
        """The function from a catalogue to amplitudes."""

    @abstractmethod
    def coupling(self, geometry: Geometry, grids: Grids) -> Floats:
        """The angular part of the covariance, which is the costly one."""

    @abstractmethod
    def covariance(
        self,
        geometry: Geometry,
        coupling: Floats,
        grids: Grids,
        kernel: FingersOfGod,
        z_from_pivot: Floats | None,
        effective_distance: float | None,
    ) -> Covariance:
        """`effective_distance`, in Mpc/h, is where a model's anisotropy is defined."""

    @abstractmethod
    def fast_path(
        self,
        amplitudes: Floats,
        tables: FastTables | None,
        model: Callable[[], Covariance],
        k: Floats,
        fiducial_power: Floats,
    ) -> FastPath | None:
        """None if there is none. `model` builds the exact covariance, which takes seconds."""

    def losses(self, name: str, geometry: Geometry, summary: dict[str, Any]) -> list[str]:
        """A sentence for each way in which a region suits these modes badly."""
        return []
