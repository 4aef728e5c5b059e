"""The model that an experiment fits to its mocks, and the answer that it should get."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import eisenstein_hu_shape
from twodf_sh.dataset.contents import Dataset
from twodf_sh.fitting.fit import AMPLITUDE_PRIORS, SHAPE_PARAMETERS, Fitter, flat_priors, free_and_fixed
from twodf_sh.likelihood.analyses import Analysis
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.local_amplitudes.integral import LocalAmplitudes
from twodf_sh.likelihood.local_amplitudes.prior import shell_prior
from twodf_sh.likelihood.local_amplitudes.statistics import ShellSignal, ShellWeights
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.mocks import Recipe, Truth
from twodf_sh.mocks.population import bias_range, slope_scatter
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel, Shape, TabulatedShape, fiducial_power, kaiser_factor
from twodf_sh.modes.kind import Geometry
from twodf_sh.validation.experiments import Experiment
from twodf_sh.validation.shared_gaussian import SharedGaussian, gaussian_values
from twodf_sh.validation.surface import Nodes, Range, Surface

# The half-widths of the box, in standard deviations.
_AMPLITUDE_SIGMAS, _NUISANCE_SIGMAS = 5.0, 3.5
# The share of the redshift-space amplitude that is the density's, and so follows the bias.
_DENSITY_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class MockFit:
    """`power` gives the mocks' own P(k). `dataset` has the experiment's settings, and about its errors.

    `survey` is the dataset that the mocks resemble. It gives the priors and the pivot.
    """

    analysis: Analysis
    experiment: Experiment
    recipe: Recipe
    power: Callable[[Floats], Floats]
    dataset: Dataset
    survey: Dataset

    def surface(
        self, geometry: Geometry, model: Covariance, amplitudes: Floats, count_ratios: Floats
    ) -> Surface:
        """One factorisation for each node serves every column of amplitudes, and of `count_ratios`."""
        (priors, _), ranges, nodes_of = self._parameters, self._ranges(), self._nodes_on(model.k)
        if not self.analysis.allows_for_gravity:
            nodes = nodes_of(ranges)
            return nodes.surface(gaussian_values(model, amplitudes, nodes.models), priors)
        # The covariance is factorised at few nodes, and at fewer for a rebuilt mock, which shares them with
        # no other. The local amplitudes are cheap, and less smooth, so they get more.
        counts = {name: span.nodes for name, span in ranges.items()} | {"beta": 6, "u": 5}
        fewer = {name: count - self.experiment.rebuild for name, count in counts.items()}
        more = {name: 2 * count - 4 for name, count in counts.items()} | {"beta": 9, "u": 9}
        exact, nodes = (
            nodes_of({name: span._replace(nodes=each[name]) for name, span in ranges.items()})
            for each in (fewer, more)
        )
        weights = ShellWeights(model, fiducial_power(model.grids), amplitudes)
        shells, settings = weights.statistics(), self.experiment.applied_to(self.survey.settings)
        signal_of = ShellSignal(shells, model.k, lambda: weights)
        at_exact, signal = (np.array([signal_of(point) for point in each.models]) for each in (exact, nodes))
        mocks = [
            LocalAmplitudes(shells, shell_prior(shells, geometry, settings, ratios), index)
            for index, ratios in enumerate(count_ratios.T)
        ]
        shifts, gains = np.transpose([[mock.integrate(row) for row in signal] for mock in mocks])
        gaussian = SharedGaussian(model, amplitudes, exact, shells.noise, at_exact)
        return nodes.surface(gaussian(nodes, signal, shifts) + gains, priors)

    def fitter(self, likelihood: Likelihood) -> Fitter:
        """For a mock that is fitted on its own."""
        recipe = self.recipe
        shape = {name: getattr(recipe, name) for name in ("omegamh", "fb", "h", "ns", "redshift")}
        today = recipe.of_mass().b_sigma8 / float(recipe.background.growth(recipe.redshift))
        nonlinear: Any = "none" if self.experiment.linear_power or recipe.kind == "linear" else "halofit"
        free, fixed = self._parameters
        return Fitter(likelihood, fixed | free, nonlinear, sigma8=today, **shape)

    def truth(self, measured: list[dict[str, Any]]) -> dict[str, Floats]:
        """From what was measured in each mock's box."""
        values = {
            field.name: np.array([each.get(field.name, 0.0) for each in measured]) for field in fields(Truth)
        }
        values |= {key: np.full(len(measured), getattr(self.recipe, key)) for key in ("omegamh", "fb")}
        values = {name: np.full(len(measured), x) for name, x in self.analysis.defaults.items()} | values
        bias, infall = self._uncorrected()
        truth = {"b_sigma8": bias * values["b_sigma8"], "beta": infall / bias * values["beta"]}
        truth["beta_b_sigma8"] = truth["beta"] * truth["b_sigma8"]
        return truth | {name: values[name] for name in (*self.experiment.free, *self._true_ranges)}

    @property
    def _velocity_scale(self) -> float:
        return self.experiment.mock.get("velocity_scale", self.recipe.velocity_scale)

    @cached_property
    def _parameters(self) -> tuple[dict[str, Prior], dict[str, float]]:
        """The priors of what varies besides b_sigma8 and beta, and the values of the rest.

        An analysis that holds sigma_pair is told the mocks' own. Its prior would not suit scaled velocities.
        """
        priors, told = self.analysis.priors(self.survey), self.experiment.sigma_pair
        freed = list(self.experiment.free)
        if "sigma_pair" in priors and self._velocity_scale != 1:
            freed.append("sigma_pair")
        choices: dict[str, Prior | float] = {}
        if "sigma_pair" in self.analysis.parameters and (told or "sigma_pair" not in priors):
            choices["sigma_pair"] = told or self._velocity_scale * self.recipe.sigma_pair
        free, fixed = free_and_fixed(priors, choices | flat_priors(freed, self.analysis, self.survey))
        return free, self.analysis.defaults | fixed

    @property
    def _true_ranges(self) -> dict[str, Floats]:
        """Where the posteriors lie, for each nuisance parameter whose truth the mocks know."""
        information = sum(region.summary["density_information"] for region in self.dataset.regions.values())
        error = 5 / (np.sqrt(information) * np.ptp(self.dataset.settings.z_range))
        # In harder mocks, luminosity bias adds about twice the scatter of their own slope.
        scatter = slope_scatter(self.recipe) * (2.2 if self.recipe.luminosity_bias else 1)
        known = {
            "bias_slope": self.recipe.bias_slope
            + _NUISANCE_SIGMAS * np.hypot(error, scatter) * np.array([-1, 1])
        }
        return {name: ends for name, ends in known.items() if name in self._parameters[0]}

    def _ranges(self) -> dict[str, Range]:
        """Wide enough for every mock's posterior. The truth places them, but is no part of any prior."""
        records, ranges = SHAPE_PARAMETERS | self.analysis.parameters, {}
        for name, prior in self._parameters[0].items():
            width = _NUISANCE_SIGMAS * prior.gaussian[1] if prior.gaussian else np.inf
            low, high = np.clip(
                self._true_ranges.get(name, (prior.centre - width, prior.centre + width)), *prior.bounds
            )
            ranges[name] = Range(float(low), float(high), records[name].nodes)
        if not self.analysis.allows_for_gravity:
            return ranges | self._box()
        box = self._box(lambda each: 0.6 * sum(each), margin=0.08 + 0.05 * self.recipe.harder)
        (low, high, nodes, _), offset = box["u"], self._slope_offset(self.recipe.bias_slope)
        return ranges | box | {"u": Range(low + offset, high + offset, nodes)}

    def _nodes_on(self, k: Floats) -> Callable[[dict[str, Range]], Nodes]:
        """The nodes of any ranges, with their shapes read at the covariance's wavenumbers."""
        table_of = cache(lambda **changes: TabulatedShape(self._shape(**changes)(k)))
        low, high = self.dataset.settings.k_range
        among_modes = np.linspace(max(low, 0.01), high, 40)

        def galaxies(values: dict[str, float]) -> GalaxyModel:
            others = self._parameters[1] | values
            table = table_of(**{name: others.pop(name) for name in SHAPE_PARAMETERS if name in others})
            model = self.analysis.spectrum(table, **self.analysis.for_spectrum(others))
            return replace(model, shape=TabulatedShape(model.shape(k)))

        def offset(model: GalaxyModel) -> float:
            log_ratio = np.log(
                np.interp(among_modes, k, model.shape(k)) / np.interp(among_modes, k, table_of()(k))
            )
            return np.average(log_ratio, weights=among_modes**1.5) / 2 + self._slope_offset(model.bias_slope)

        return partial(Nodes, galaxies=galaxies, offset=offset, sparse=bool(self.analysis.nuisance))

    def _slope_offset(self, slope: float) -> float:
        """About what a slope of the bias adds to u."""
        return float(np.log(max(1 + _DENSITY_SHARE * self._z_eff_from_pivot * slope, 0.1)))

    @cached_property
    def _z_eff_from_pivot(self) -> float:
        return self.survey.effective_redshift() - self.survey.pivot_redshift

    def _box(self, combine: Callable[..., float] = min, margin: float = 0.0) -> dict[str, Range]:
        """Ranges of beta and u around the truth, from the regions' information. `margin` widens u."""
        beta = self._velocity_scale * self.recipe.beta
        biases = np.array(bias_range(self.recipe)) / self.recipe.bias
        summaries = [region.summary for region in self.dataset.regions.values()]
        velocity, density = (
            combine(summary[f"{name}_information"] for summary in summaries) ** -0.5
            for name in ("velocity", "density")
        )
        # The likelihood is about symmetric in ln(beta + 1.5).
        stretch = np.exp(
            _AMPLITUDE_SIGMAS * 0.3 * velocity * (1 + 0.5 * ("sigma_pair" in self.experiment.free))
        )
        low, high = np.clip(
            (beta + 1.5) * np.array([1 / stretch, stretch]) - 1.5, *AMPLITUDE_PRIORS["beta"].bounds
        )
        ends = (
            np.log(self.recipe.b_sigma8 * self._uncorrected()[0] * biases)
            + np.log(kaiser_factor(beta / biases)) / 2
        )
        u, width = ends.mean(), np.ptp(ends) / 2 + _AMPLITUDE_SIGMAS * 0.6 * density + 0.04 + margin
        return {
            # ln L steepens towards beta = -1, where radial modes lose their signal, so nodes crowd that way.
            "beta": Range(low, high, min(5 + int(2 * (high - low)), 12), pivot=-1.3),
            "u": Range(u - width, u + width, min(4 + int(6 * width), 12)),
        }

    def _shape(self, **changes: float) -> Shape:
        """The mocks' own P(k)/sigma8^2, or that of another omegamh or fb."""
        recipe = self.recipe
        true = {"omegamh": recipe.omegamh, "fb": recipe.fb, "h": recipe.h, "ns": recipe.ns}
        family = partial(eisenstein_hu_shape, sigma8=recipe.of_mass().b_sigma8)
        nonlinear: Any = "halofit" if recipe.kind == "nonlinear" else "none"
        own = family(**true, nonlinear=nonlinear)
        wanted = family(**true | changes, nonlinear="none" if self.experiment.linear_power else nonlinear)
        return lambda k: self.power(k) / recipe.b_sigma8**2 * wanted(k) / own(k)

    def _uncorrected(self) -> tuple[float, float]:
        """r_b(L_eff) and g(z_eff) where the mocks have them and the analysis leaves them out; else 1."""
        dataset, settings = self.dataset, self.dataset.settings
        bias = infall = 1.0
        if self.recipe.luminosity_bias and settings.luminosity_bias == "none":
            bias = float(self.recipe.luminosity.relative_bias(dataset.effective_luminosity()))
        if self.recipe.evolution and not settings.evolution:
            infall = float(settings.cosmology.infall_evolution(dataset.effective_redshift()))
        return bias, infall
