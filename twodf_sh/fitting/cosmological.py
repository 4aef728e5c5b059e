"""The likelihood as a function of what a Boltzmann code computes. Both plug-ins are thin layers over this."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import SPEED_OF_LIGHT, Background
from twodf_sh.cosmology.power import PowerShape, power_shape, sigma8_of
from twodf_sh.errors import InputError, OutsideModel
from twodf_sh.fitting.chain_parameters import GROWTH_SCALE, ChainPlan
from twodf_sh.fitting.edges import Edges
from twodf_sh.fitting.engine import marginalise, seed_of
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.linear_parameters import Conditional

_CHOICES = {
    "nonlinear": ("halofit", "theory", "none"),
    "distances": ("auto", "fiducial", "theory"),
}
_Z_STEP = 0.05


class TheoryOutput(NamedTuple):
    """What a plug-in reads from its theory. Spectra are those of cold matter, in Mpc^3 at `k` in 1/Mpc.

    `linear` has a row for each of `power_redshifts`. `nonlinear`, at `nonlinear_redshift`, is given if the
    option of that name is "theory". The angular-diameter `distance` in Mpc and `hubble` in km/s/Mpc, both at
    `redshift`, are given if `needs_distances`. Only halofit reads `omega_m`. `potential` is the power of the
    primordial potential, which is given if a parameter needs it.
    """

    h: float
    omega_m: float
    k: Floats
    linear: Floats
    nonlinear: Floats | None = None
    distance: float = np.nan
    hubble: float = np.nan
    potential: Floats | None = None


class Prediction(NamedTuple):
    """The slow part of a model. `fsigma8` is at the effective redshift, and None if growth is free.

    `sigma8` is at the redshift to which the galaxies' bias is referred.

    `anisotropy` is the part of the Alcock-Paczynski effect that the dilation in `shape` leaves out.
    """

    shape: PowerShape
    sigma8: float
    fsigma8: float | None
    anisotropy: float = 0.0


@dataclass(frozen=True, eq=False)
class CosmologicalLikelihood:
    """The options are those of twodf_sh.TwoDF; see docs/reference/options.md."""

    likelihood: Likelihood
    plan: ChainPlan
    nonlinear: str = "halofit"
    distances: str = "auto"

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if getattr(self, option) not in choices:
                raise InputError(f"{option} is {getattr(self, option)!r}. Choose from {', '.join(choices)}.")

    @property
    def growth(self) -> str:
        return self.plan.growth

    @functools.cached_property
    def redshift(self) -> float:
        """The effective redshift, rounded so that likelihoods do not ask a theory for nearly equal ones."""
        return round(self.likelihood.effective_redshift, 3)

    @property
    def nonlinear_redshift(self) -> float:
        return round(self.likelihood.nonlinear_redshift, 3)

    @functools.cached_property
    def power_redshifts(self) -> list[float]:
        """Where the linear spectrum is needed: today, for halofit, for the bias and for the growth rate."""
        return sorted({0.0, self.nonlinear_redshift, self._bias_redshift, *self._growth_redshifts})

    @property
    def needs_distances(self) -> bool:
        return self.distances == "theory" or (self.distances == "auto" and self.growth == "theory")

    def predict(self, theory: TheoryOutput) -> Prediction:
        """f sigma8 = -(1 + z) d sigma8/dz is taken from the spectra, because CAMB and CLASS define their own
        differently when neutrinos are massive."""
        k, z = theory.k / theory.h, self.nonlinear_redshift
        linear = dict(zip(self.power_redshifts, theory.linear * theory.h**3, strict=True))
        method = self.nonlinear if theory.nonlinear is None else theory.nonlinear * theory.h**3
        dilation, anisotropy = self._distortion(theory) if self.needs_distances else (1.0, 0.0)
        # Halofit depends so weakly on Omega_m(z) that a cosmological constant's will do.
        omega_m = float(Background(theory.omega_m).matter_fraction(z))
        potential = None if theory.potential is None else theory.potential * theory.h**3
        shape = power_shape(k, linear[z], omega_m, method, dilation, potential)  # type: ignore[arg-type]
        fsigma8 = None
        if self._growth_redshifts:
            near, far = self._growth_redshifts
            fsigma8 = (sigma8_of(k, linear[near]) - sigma8_of(k, linear[far])) / np.log(
                (1 + far) / (1 + near)
            )
        return Prediction(shape, sigma8_of(k, linear[self._bias_redshift]), fsigma8, anisotropy)

    def evaluate(self, prediction: Prediction, given: Mapping[str, float]) -> tuple[float, dict[str, float]]:
        """ln L, and every parameter that can be derived. One that is not `given` is integrated or fixed.

        Outside the model's domain ln L is -inf, and nothing is derived.
        """
        try:
            value, values = self._evaluate(prediction, given)
        except OutsideModel as error:
            self._edges.reject(error)
            return -np.inf, {}
        self._edges.watch(values | {"anisotropy": prediction.anisotropy}, value)
        return value, values

    def _evaluate(self, prediction: Prediction, given: Mapping[str, float]) -> tuple[float, dict[str, float]]:
        """The modes measure f sigma8(z_eff) = beta b_sigma8 g(z_eff), which turns growth into beta."""
        known = self._defaults | dict(given)
        growth_scale = known.pop(GROWTH_SCALE, 1.0)

        def completed(drawn: dict[str, float]) -> dict[str, float]:
            values = known | drawn
            if prediction.fsigma8 is not None:
                infall = self._infall * values["b_sigma8"]
                values["beta"] = growth_scale * prediction.fsigma8 / infall if infall else np.inf
            return values

        priors = {name: prior for name, prior in self.plan.integrated.items() if name not in given}
        linear = {name: priors.pop(name) for name in self.plan.record.linear if name in priors}

        def integrated(drawn: dict[str, float]) -> tuple[float, Conditional | None]:
            return self.likelihood.integrated(
                prediction.shape, completed(drawn), linear, prediction.anisotropy
            )

        if priors:
            value, drawn = marginalise(
                lambda drawn: integrated(drawn)[0], priors, known, self.plan.record.in_mu
            )
            found = integrated(drawn)[1] if linear else None
        else:
            drawn, (value, found) = {}, integrated({})
        if found:
            draws = np.random.default_rng(seed_of(value)).standard_normal(len(linear))
            drawn |= zip(
                linear, (found.mean + np.linalg.cholesky(found.covariance) @ draws).tolist(), strict=True
            )
        values = completed(drawn)
        product = values["beta"] * values["b_sigma8"]
        return value, values | {
            "beta_b_sigma8": product,
            "fsigma8_eff": product * self._infall,
            "b_lstar": values["b_sigma8"] / prediction.sigma8,
        }

    def _distortion(self, theory: TheoryOutput) -> tuple[float, float]:
        """The dilation (alpha_perp^2 alpha_par)^(1/3) and, where it is modelled, alpha_par/alpha_perp - 1.

        The alphas are the theory's D_M and c/H at `redshift` over the dataset's, all in Mpc/h.
        """
        distance, slope = self._fiducial_distances
        transverse = theory.distance * (1 + self.redshift) * theory.h / distance
        radial = SPEED_OF_LIGHT * theory.h / theory.hubble / slope
        anisotropy = radial / transverse - 1 if self.likelihood.models_anisotropy else 0.0
        return float((transverse**2 * radial) ** (1 / 3)), float(anisotropy)

    @functools.cached_property
    def _edges(self) -> Edges:
        return Edges()

    @functools.cached_property
    def _bias_redshift(self) -> float:
        return 0.0 if self.likelihood.dataset.is_local else self.redshift

    @functools.cached_property
    def _growth_redshifts(self) -> list[float]:
        step = min(_Z_STEP, round(self.redshift / 2, 3))
        return [round(self.redshift + side * step, 3) for side in (-1, 1) if self.growth == "theory"]

    @functools.cached_property
    def _defaults(self) -> dict[str, float]:
        return {name: each.value for name, each in self.plan.parameters.items()}

    @functools.cached_property
    def _infall(self) -> float:
        return float(self.likelihood.dataset.settings.infall(self.redshift))

    @functools.cached_property
    def _fiducial_distances(self) -> tuple[float, float]:
        background = self.likelihood.dataset.settings.cosmology
        return float(background.distance(self.redshift)), float(background.distance_slope(self.redshift))
