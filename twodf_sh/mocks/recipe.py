"""What to simulate, and what comes back."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background
from twodf_sh.cosmology.transfer import eisenstein_hu_power
from twodf_sh.errors import InputError
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.luminosity import B_J, LuminosityModel
from twodf_sh.survey.skymap import SkyMap

KM_S_PER_MPC = 100.0
# The settings that act after the galaxies are drawn, so that variants of a mock can share them.
VARIABLE = (
    "velocity_scale",
    "sigma_pair",
    "patchiness",
    "depth_rms",
    "plate_error_rms",
    "faint_incompleteness",
    "wrong_redshifts",
    "n_of_z_contrast",
    "observer_velocity",
)
_RANGES = {
    "omegamh": (0.01, 1.0),
    "fb": (0.0, 0.9),
    "h": (0.2, 1.5),
    "ns": (0.0, 2.0),
    "b_sigma8": (1e-3, 3.0),
    "beta": (0.0, 3.0),
    "sigma_pair": (0.0, 2000.0),
    "velocity_scale": (0.0, 3.0),
    "oversampling": (0.1, 16.0),
    "patchiness": (0.0, 2.0),
    "depth_rms": (0.0, 0.5),
    "plate_error_rms": (0.0, 0.5),
    "faint_incompleteness": (0.0, 2.0),
    "wrong_redshifts": (0.0, 1.0),
    "n_of_z_contrast": (1.0, 10.0),
    "bias_slope": (-50.0, 50.0),
    "z_pivot": (0.0, 5.0),
    "redshift": (0.0, 5.0),
    "satellites": (0.0, 0.5),
    "f_nl": (-1e4, 1e4),
    "f_nl_p": (-10.0, 10.0),
    "spacing": (4.0, 64.0),
}


@dataclass(frozen=True, eq=False)
class MockRegion:
    """A patch of sky to simulate, with the mean counts of its galaxies.

    Parameters
    ----------
    name
        The region's key in `Mock.regions`.
    footprint
        The relative completeness in each direction.
    z
        Increasing redshifts from 0. They should reach 40 Mpc/h beyond the recipe's `z_range`, from where
        velocities carry galaxies in.
    counts
        dN/dz per steradian at each redshift, at a completeness of 1 and the limit `mag_limit`.
    mag_limit
        The nominal limit in apparent magnitude, in the band of the recipe's `luminosity`.
    """

    name: str
    footprint: SkyMap
    z: Floats
    counts: Floats
    mag_limit: float

    def __post_init__(self) -> None:
        z, counts = np.asarray(self.z), np.asarray(self.counts)
        if z.ndim != 1 or z.shape != counts.shape or len(z) < 2 or z[0] < 0 or not np.all(np.diff(z) > 0):
            raise InputError(f"Region {self.name}: give increasing redshifts from 0, with one count each.")
        for label, values in (("counts", counts), ("footprint", self.footprint.values)):
            if not (np.all(np.isfinite(values)) and np.all(values >= 0) and np.any(values > 0)):
                raise InputError(f"Region {self.name}: give {label} finite values >= 0, not all zero.")
        if not np.isfinite(self.mag_limit):
            raise InputError(f"Region {self.name}: mag_limit is {self.mag_limit}. Give a magnitude.")


@dataclass(frozen=True)
class Recipe:
    """The universe to simulate, and the faults of the survey that observes it.

    Parameters
    ----------
    kind
        "linear" mocks obey the likelihood's model exactly. "nonlinear" ones have gravity.
    omegamh, fb, h, ns
        The shape of the linear spectrum, as in `eisenstein_hu_shape`.
    b_sigma8
        The clustering amplitude of L* galaxies, at `z_pivot` if their bias has a slope.
    beta
        Today's f sigma8 over `b_sigma8`.
    sigma_pair
        The pairwise velocity dispersion, in km/s.
    velocity_scale
        A factor on both the infall and the Fingers of God.
    z_range
        The lowest and the highest observed redshift.
    background
        The cosmology of distances and growth, as in a dataset's `settings.cosmology`.
    luminosity_bias
        Whether the bias depends on luminosity.
    evolution
        Whether infall changes with redshift.
    oversampling
        For linear mocks, a factor on the number of points. Their weights are divided by it.
    patchiness
        At 1, fields of 2 degrees have a completeness of mean 0.85 and rms 0.10, with a tail to 0.5. The
        losses scale with it, up to 2.
    depth_rms
        The scatter of the limit among plates of 5 degrees, in magnitudes. The mock's map shows it.
    plate_error_rms
        The scatter of the plates' zero points, in magnitudes. It shifts both the magnitudes and the
        selection, and no map shows it.
    faint_incompleteness
        Above 0, a galaxy of magnitude m has a redshift with the chance c_z = 0.99 [1 - exp(m - mu)]. At the
        nominal limit, exp(m - mu) is this value times (0.05 + the field's loss at a patchiness of 1).
    wrong_redshifts
        The share of redshifts that are replaced by a draw from the counts.
    observer_velocity
        An equatorial vector v, in km/s. In the direction n it multiplies 1 + z by 1 - v.n/c.
    luminosity
        The luminosity model, as in a dataset's `settings.luminosity`. The default is that of b_J.
    sigma8
        Today's amplitude of the mass, for non-linear mocks and for `f_nl`. By default L* galaxies trace it.
    bias_slope, z_pivot
        The bias is multiplied by 1 + bias_slope (z - z_pivot).
    harder
        For non-linear mocks, whether each draws its own bias, Fingers of God and n(z).
    redshift
        For non-linear mocks, the redshift at which the simulation stops. Above 0 the mocks are deep: their
        boxes have twice the side and half the resolution.
    satellites
        For non-linear mocks, the share of galaxies that orbit another. If there are any, they alone have
        the added Fingers of God.
    n_of_z_contrast
        Half of the sky has this many times the density of the other at the far end of `z_range`, and the
        reverse at the near end. No map shows it.
    f_nl, f_nl_p
        For linear mocks, local primordial non-Gaussianity and the galaxies' response p. They need `sigma8`.
    spacing
        For linear mocks, that of the mesh in Mpc/h. The box grows with it, and the spectrum ends near
        k = 2.6/`spacing`. For the largest scales, give 16 or 32.

    Raises
    ------
    InputError
        If a value is out of range, or does not suit the `kind`.
    """

    kind: Literal["linear", "nonlinear"] = "linear"
    omegamh: float = 0.21
    fb: float = 0.15
    h: float = 0.72
    ns: float = 1.0
    b_sigma8: float = 0.9
    beta: float = 0.47
    sigma_pair: float = 500.0
    velocity_scale: float = 1.0
    z_range: tuple[float, float] = (0.0, 0.25)
    background: Background = field(default_factory=Background)
    luminosity_bias: bool = True
    evolution: bool = True
    oversampling: float = 1.0
    patchiness: float = 0.0
    depth_rms: float = 0.0
    plate_error_rms: float = 0.0
    faint_incompleteness: float = 0.0
    wrong_redshifts: float = 0.0
    observer_velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    luminosity: LuminosityModel = B_J
    sigma8: float | None = None
    bias_slope: float = 0.0
    z_pivot: float = 0.0
    harder: bool = False
    redshift: float = 0.0
    satellites: float = 0.0
    n_of_z_contrast: float = 1.0
    f_nl: float = 0.0
    f_nl_p: float = 1.0
    spacing: float = 4.0

    def __post_init__(self) -> None:
        if self.kind not in ("linear", "nonlinear"):
            raise InputError(f"There is no mock of kind {self.kind!r}. Choose linear or nonlinear.")
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"A mock's {name} is {getattr(self, name)}. Give {low:g} to {high:g}.")
        if len(self.z_range) != 2 or not 0 <= self.z_range[0] < self.z_range[1] <= 5:
            raise InputError(f"A mock's z_range is {self.z_range}. Give two rising redshifts from 0 to 5.")
        if len(self.observer_velocity) != 3 or not np.linalg.norm(self.observer_velocity) <= 2000:
            raise InputError(
                f"observer_velocity is {self.observer_velocity}. Give a vector of at most 2000 km/s."
            )
        if self.kind == "nonlinear" and self.oversampling != 1:
            raise InputError("Non-linear mocks have unit weights. Leave oversampling at 1.")
        if self.kind == "linear" and (
            self.harder or (self.sigma8 is not None and not self.f_nl) or self.redshift or self.satellites
        ):
            raise InputError(
                "Linear mocks have no mass, so `harder`, `sigma8`, `redshift` and `satellites` need the "
                "kind nonlinear."
            )
        if self.kind == "nonlinear" and (self.f_nl or self.spacing != Recipe.spacing):
            raise InputError("Only linear mocks have `f_nl` and `spacing`.")
        if self.f_nl and self.sigma8 is None:
            raise InputError(
                "The response to f_nl depends on the bias. Give `sigma8`, today's amplitude of the mass."
            )
        if self.sigma8 is not None and not (self.sigma8 > 0 and 0.5 <= self.bias <= 3):
            raise InputError(f"A mock's sigma8 is {self.sigma8}. Give one that makes the bias 0.5 to 3.")

    @property
    def bias(self) -> float:
        """The bias of L* galaxies, relative to the mass."""
        return self.b_sigma8 / self._mass_sigma8

    @property
    def _mass_sigma8(self) -> float:
        return self.sigma8 * float(self.background.growth(self.redshift)) if self.sigma8 else self.b_sigma8

    def of_mass(self) -> "Recipe":
        """Describe the same universe, traced without bias.

        Returns
        -------
        recipe
            A copy whose `b_sigma8` is the sigma8 of the mass, at `redshift`.
        """
        return replace(self, b_sigma8=self._mass_sigma8, sigma8=None, f_nl=0.0)

    def linear_power(self, k: Floats) -> Floats:
        """Give the linear spectrum of L* galaxies.

        Parameters
        ----------
        k
            Wavenumbers, in h/Mpc.

        Returns
        -------
        power
            In (Mpc/h)^3, with the factor b_sigma8^2 included.
        """
        return eisenstein_hu_power(k, self.omegamh, self.fb, self.h, self.ns, self.b_sigma8)


@dataclass(frozen=True)
class Truth:
    """The parameters that an analysis of a mock should recover.

    Parameters
    ----------
    b_sigma8
        The clustering amplitude of L* galaxies, at the recipe's `z_pivot`.
    beta
        Today's f sigma8 over `b_sigma8`, with the recipe's `velocity_scale` included.
    sigma_pair
        The pairwise velocity dispersion in km/s, with the recipe's `velocity_scale` included.
    bias_slope
        The fractional change of the bias per unit redshift, beyond that which luminosity explains.
    """

    b_sigma8: float
    beta: float
    sigma_pair: float
    bias_slope: float = 0.0


@dataclass(frozen=True, eq=False)
class ObservedRegion:
    """The galaxies of one region of a mock, and the true maps that selected them.

    A galaxy brighter than `mag_limit` is kept with the chance `completeness` times c_z(m, mu).

    Parameters
    ----------
    catalogue
        It has the arrays `ra` and `dec` in J2000 degrees, `z`, `magnitude`, `plate` and `weight`, which is
        None in non-linear mocks. The rows are not in random order.
    completeness
        The completeness in each direction.
    mag_limit
        The limit in apparent magnitude in each direction.
    mu
        The magnitude at which c_z falls to 0. It is None, and c_z is 1, unless the recipe has
        `faint_incompleteness`.
    """

    catalogue: Catalogue
    completeness: SkyMap
    mag_limit: SkyMap
    mu: SkyMap | None


@dataclass(frozen=True, eq=False)
class Mock:
    """One simulated survey, as `MockMaker.make` returns it.

    Parameters
    ----------
    regions
        The galaxies and maps of each region, by name.
    truth
        The parameters that an analysis should recover.
    """

    regions: dict[str, ObservedRegion]
    truth: Truth
