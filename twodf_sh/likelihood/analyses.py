"""The analyses. Each is one record, which is all that plug-ins, fits, `validate` and plots know of it.

docs/reference/full-analysis.md and one-loop.md argue for each prior.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError
from twodf_sh.likelihood.local_anisotropy import LOCAL_ANISOTROPY
from twodf_sh.likelihood.non_gaussianity import NON_GAUSSIANITY
from twodf_sh.likelihood.parameters import Effect, Parameter, Prior
from twodf_sh.model.fingers_of_god import LARGEST_SIGMA_PAIR
from twodf_sh.model.galaxies import FIDUCIAL_SIGMA_PAIR, GalaxyModel, Shape
from twodf_sh.model.one_loop import one_loop_spectrum
from twodf_sh.survey.settings import Settings

_K2_SATURATION = 0.3  # h/Mpc
# The share of its own rise with redshift by which the luminosity bias may be wrong.
_LUMINOSITY_BIAS_ERROR = 0.4
# d ln(b sigma8)/dz at fixed luminosity: the model has 0, and a constant bias would give -0.5.
_EVOLUTION_ERROR = 0.4
# Without a luminosity model: the fractional change of the bias between the observer and z_eff.
_UNMODELLED_CHANGE = 0.4


@dataclass(frozen=True)
class Analysis:
    """Every analysis measures b_sigma8 and beta, and has these parameters besides.

    `nuisance` parameters vary under their priors. `held` ones keep their defaults unless a user frees them.
    `spectrum(shape, b_sigma8=, beta=, ...)` takes all of them by name, and gives the galaxies' model.
    The `effects` then act on that model. Their parameters are held unless they are among the `nuisance`.
    `allows_for_gravity` integrates over the local amplitudes, and takes the non-linear spectrum at z_eff.

    With `in_mu`, `spectrum` gives a function P(k, mu) instead. It then takes `fsigma8` at z_eff in place of
    beta and bias_slope, and also the `anisotropy` and the survey's `shot_noise`, in (Mpc/h)^3.
    Its `linear` parameters may come as arrays of shape (n, 1, 1), for which it gives n spectra.
    """

    name: str
    spectrum: Callable[..., Any]
    nuisance: tuple[Parameter, ...] = ()
    held: tuple[Parameter, ...] = ()
    allows_for_gravity: bool = False
    in_mu: bool = False
    effects: tuple[Effect, ...] = (NON_GAUSSIANITY,)

    @functools.cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The nuisance parameters and the held ones."""
        of_effects = [each for effect in self.effects for each in effect.parameters]
        return {each.name: each for each in (*self.nuisance, *self.held, *of_effects)}

    @functools.cached_property
    def linear(self) -> list[str]:
        """The parameters whose integral has a closed form."""
        return [name for name, each in self.parameters.items() if each.linear]

    @property
    def defaults(self) -> dict[str, float]:
        return {name: each.default for name, each in self.parameters.items()}

    @property
    def caption(self) -> str:
        """What follows a heading to name any analysis but the default one."""
        return "" if self.name == PAPER.name else f", {self.name} analysis"

    def for_spectrum(self, values: Mapping[str, float]) -> dict[str, float]:
        """Without those of the effects."""
        kept = dict(values)
        for effect in self.effects:
            for each in effect.parameters:
                kept.pop(each.name, None)
        return kept

    def priors(self, dataset: Dataset) -> dict[str, Prior]:
        """Those of the nuisance parameters."""
        return {each.name: each.prior_for(dataset) for each in self.nuisance}

    def labels(self, dataset: Dataset) -> dict[str, str]:
        """LaTeX for all parameters, and then for the derived ones."""
        of_l_star = dataset.settings.luminosity_bias != "none"
        bias = "b(L_*,0)" if of_l_star else "b"
        return {
            "b_sigma8": bias + r"\,\sigma_8",
            "beta": r"\beta(L_*,0)" if of_l_star else r"\beta(0)",
            **{name: each.label for name, each in self.parameters.items()},
            "beta_b_sigma8": r"\beta\,b\,\sigma_8",
            "fsigma8_eff": r"f\sigma_8(z_\mathrm{eff})",
            "b_lstar": bias if dataset.is_local else "b(L_*)" if of_l_star else "b",
        }


def k2_factor(k: Floats, power_k2: Floats | float) -> Floats:
    """exp[power_k2 k^2/(1 + k^2/0.3^2)], with k in h/Mpc and power_k2 in (Mpc/h)^2."""
    return np.exp(power_k2 * (k**2 / (1 + (k / _K2_SATURATION) ** 2)))


def kaiser_spectrum(
    shape: Shape, b_sigma8: float, beta: float, sigma_pair: float, bias_slope: float, power_k2: float
) -> GalaxyModel:
    """Linear bias and infall, with Fingers of God, on the power b_sigma8^2 shape(k) `k2_factor`."""
    corrected = (lambda k: shape(k) * k2_factor(k, power_k2)) if power_k2 else shape
    return GalaxyModel(corrected, b_sigma8, beta, sigma_pair, bias_slope)


def _slope_prior(dataset: Dataset) -> Prior:
    if dataset.settings.luminosity_bias == "none":
        width = _two_figures(_UNMODELLED_CHANGE / max(dataset.pivot_redshift, 1e-3))
        bound = 1 / _UNMODELLED_CHANGE * width  # where the bias at the observer would be 0
    else:
        width = _two_figures(np.hypot(_LUMINOSITY_BIAS_ERROR * _assumed_slope(dataset), _EVOLUTION_ERROR))
        bound = 4 * width
    return Prior((-bound, bound), (0.0, width))


def _assumed_slope(dataset: Dataset) -> float:
    """d ln r_b/dz of the assumed bias, fitted over the sample's effective volume."""
    slopes = []
    for name, region in dataset.regions.items():
        profiles = region.geometry.profiles
        inside = (profiles.r > profiles.r_min) & (profiles.r < profiles.r_max) & (profiles.mean > 0)
        r, signal = profiles.r[inside], profiles.number[inside] / profiles.r[inside] ** 2 * Settings.fkp_power
        log_bias = np.log(profiles.biased[inside] / profiles.mean[inside])
        slopes.append(
            np.polyfit(dataset.z_from_pivot(name)[inside], log_bias, 1, w=r * signal / (1 + signal))[0]
        )
    return float(np.mean(slopes))


def _two_figures(value: float) -> float:
    """A prior is recorded with a chain, so it must not move with the last digits of a computation."""
    return float(f"{value:.2g}")


SIGMA_PAIR = Parameter(
    "sigma_pair",
    r"\sigma_\mathrm{pair}",
    default=FIDUCIAL_SIGMA_PAIR,
    prior=Prior((0.0, 1000.0), gaussian=(530.0, 110.0)),
    domain=(0.0, LARGEST_SIGMA_PAIR),
    unit=r"km s$^{-1}$",
    costly=True,
)
BIAS_SLOPE = Parameter("bias_slope", r"d\ln b/dz", default=0.0, prior=_slope_prior, nodes=7)
POWER_K2 = Parameter("power_k2", r"c_{k^2}", default=0.0, prior=Prior((-10.5, 13.5), gaussian=(1.5, 3.0)))

PAPER = Analysis(
    "paper",
    kaiser_spectrum,
    held=(replace(SIGMA_PAIR, prior=Prior((0.0, 750.0)), nodes=6), BIAS_SLOPE, POWER_K2),
)
FULL = Analysis("full", kaiser_spectrum, nuisance=(SIGMA_PAIR, BIAS_SLOPE, POWER_K2), allows_for_gravity=True)


def _about_zero(name: str, label: str, width: float, linear: bool = False) -> Parameter:
    return Parameter(name, label, 0.0, Prior((-5 * width, 5 * width), gaussian=(0.0, width)), linear=linear)


ONE_LOOP = Analysis(
    "one_loop",
    one_loop_spectrum,
    nuisance=(
        BIAS_SLOPE,
        _about_zero("bias_2", r"b_2^\mathrm{L}\sigma_8^2", 1.0),
        _about_zero("bias_tidal", r"b_s^\mathrm{L}\sigma_8^2", 1.0),
        *(_about_zero(f"counter_{order}", f"c_{order}", 12.5, linear=True) for order in (0, 2, 4)),
        _about_zero("noise_0", "N_0", 0.5, linear=True),
        _about_zero("noise_2", "N_2", 25.0, linear=True),
    ),
    held=tuple(
        Parameter(f"alpha_{name}", rf"\alpha_\{label}", 1.0, Prior((0.8, 1.2)), domain=(0.5, 2.0))
        for name, label in (("parallel", "parallel"), ("perpendicular", "perp"))
    ),
    allows_for_gravity=True,
    in_mu=True,
)
ANALYSES = {each.name: each for each in (PAPER, FULL, ONE_LOOP)}


def analysis_named(name: str | Analysis, local_anisotropy: bool = False) -> Analysis:
    """A record stands for itself, so that it can be passed on in place of both arguments."""
    if isinstance(name, Analysis):
        return name
    if not isinstance(name, str) or name not in ANALYSES:
        raise InputError(f"analysis is {name!r}. Choose {' or '.join(ANALYSES)}.")
    if not isinstance(local_anisotropy, bool):
        raise InputError(f"local_anisotropy is {local_anisotropy!r}. Give true or false.")
    analysis = ANALYSES[name]
    if not local_anisotropy:
        return analysis
    if not analysis.allows_for_gravity:
        raise InputError(
            f"local_anisotropy needs an analysis that allows for gravity, and {name} does not. Choose full."
        )
    return replace(
        analysis,
        nuisance=(*analysis.nuisance, *LOCAL_ANISOTROPY.parameters),
        effects=(*analysis.effects, LOCAL_ANISOTROPY),
    )
