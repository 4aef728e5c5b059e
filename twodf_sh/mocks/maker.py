"""Seeded ensembles of mock surveys."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError, LimitError
from twodf_sh.mocks import linear, nonlinear
from twodf_sh.mocks.mean_density import Galaxies, Selection
from twodf_sh.mocks.observe import Observation
from twodf_sh.mocks.pattern import PLATES, SkyPattern
from twodf_sh.mocks.placement import plan_layout
from twodf_sh.mocks.population import Population, draw_population
from twodf_sh.mocks.recipe import KM_S_PER_MPC, VARIABLE, Mock, MockRegion, Recipe, Truth
from twodf_sh.mocks.snapshot import (
    LUMINOSITIES,
    WAVENUMBERS,
    Snapshot,
    box_limits,
    find_snapshot,
    halofit_power,
)
from twodf_sh.mocks.streams import Stream

_MOST_GALAXIES = 2e6


class MockMaker:
    """Makes mock number 0, 1, 2... of a seeded ensemble.

    Parameters
    ----------
    regions
        The survey's patches of sky, each with a name of its own. They share one observer.
    recipe
        The universe, and the survey's faults.
    seed
        A whole number from 0. The same seed and index always give the same mock.
    cache
        A folder in which to keep particle-mesh boxes, of up to 237 MB each. A damaged one is rebuilt.

    Attributes
    ----------
    per_box
        How many consecutive indices are cut from one box. Only the latest box stays in memory, so make the
        mocks in order.
    overlap
        The share of its effective volume that a mock has in common with all the others of its box. The
        variance of an ensemble's mean is larger by about this share.

    Raises
    ------
    LimitError
        If the survey fits in no box, or a mock would have over 2 million points.
    """

    def __init__(
        self, regions: Sequence[MockRegion], recipe: Recipe, seed: int, cache: Path | None = None
    ) -> None:
        if not regions or len({region.name for region in regions}) < len(regions):
            raise InputError("A mock needs one or more regions, each with a name of its own.")
        _check_whole("seed", seed)
        self.recipe, self.seed, self._cache = recipe, int(seed), cache
        self._selections = [Selection(region, recipe) for region in regions]
        expected = sum(
            s.total(0) * s.footprint.pixel_area * s.footprint.values.sum() for s in self._selections
        )
        if expected * recipe.oversampling > _MOST_GALAXIES:
            raise LimitError(
                f"A mock would have {expected * recipe.oversampling:.3g} galaxies, above the limit of "
                f"{_MOST_GALAXIES:.3g}. Check that the counts are per steradian, or lower them."
            )
        self._patterns = [SkyPattern(s.footprint, s.region.mag_limit, seed) for s in self._selections]
        limits = linear.box_limits(recipe) if recipe.kind == "linear" else box_limits(recipe)
        # Harder mocks stand elsewhere in the same boxes than plain ones do.
        self._layout = plan_layout(
            self._selections, limits, Stream.PLACEMENT.generator(seed, *[1] * recipe.harder)
        )
        self.per_box = len(self._layout.placements)
        self.overlap = self._layout.overlap
        self._boxes: dict[int, linear.LinearBox | nonlinear.NonlinearBox] = {}
        self._layers: dict[int, dict[tuple[int, int], Galaxies]] = {}

    def power(self, k: Floats) -> Floats:
        """Give the real-space spectrum of L* galaxies with which to model these mocks.

        Parameters
        ----------
        k
            Wavenumbers, in h/Mpc.

        Returns
        -------
        power
            In (Mpc/h)^3, with the factor b_sigma8^2 included. It is linear and tapered for linear mocks,
            and halofit's for non-linear ones.
        """
        return (linear.tapered_power if self.recipe.kind == "linear" else halofit_power)(self.recipe, k)

    def diagnostics(self, index: int) -> dict[str, Any]:
        """Report what was measured in the particle-mesh box of a non-linear mock.

        Parameters
        ----------
        index
            The number of the mock.

        Returns
        -------
        measurements
            Plain numbers and lists. "power_over_halofit" is given at each "k", in h/Mpc. "relative_bias" is
            b(L)/b(L*) on large scales at each "luminosity", in units of L*, and "relative_bias_by_k" has a
            row over k for each. "resolved_sigma_pair" is the simulated flow's dispersion, in km/s.

        Raises
        ------
        InputError
            If the mocks are linear.
        """
        _check_whole("index", index)
        if self.recipe.kind == "linear":
            raise InputError("Only non-linear mocks have diagnostics: linear ones are exact by construction.")
        snapshot = self._snapshot(index)
        return {
            "k": WAVENUMBERS.tolist(),
            "power_over_halofit": snapshot.halofit_ratio.tolist(),
            "luminosity": LUMINOSITIES.tolist(),
            "relative_bias": snapshot.bias[:, 0].tolist(),
            "relative_bias_by_k": snapshot.bias[:, 1:].tolist(),
            "resolved_sigma_pair": float(
                self.recipe.beta * self.recipe.bias * KM_S_PER_MPC * snapshot.dispersion
            ),
        }

    def make(self, index: int, **changes: Any) -> Mock:
        """Make one mock, or a variant of it with the same galaxies.

        The latest index is remembered, so that its further variants cost little.

        Parameters
        ----------
        index
            The number of the mock, from 0.
        **changes
            New values for any of the recipe's `sigma_pair`, `velocity_scale`, `patchiness`, `depth_rms`,
            `plate_error_rms`, `faint_incompleteness`, `wrong_redshifts`, `n_of_z_contrast` and
            `observer_velocity`.

        Returns
        -------
        mock
            The catalogue and maps of each region, and the true parameters.
        """
        _check_whole("index", index)
        if fixed := sorted(set(changes) - set(VARIABLE)):
            raise InputError(
                f"A variant cannot change {', '.join(fixed)}, only {', '.join(VARIABLE)}. Make a new maker."
            )
        recipe = replace(self._population(index).recipe, **changes)
        truth, flow_dispersion = self._truth(index, recipe)
        errors = recipe.plate_error_rms * Stream.PLATE_ERRORS.generator(self.seed, index).normal(size=PLATES)
        regions = {}
        for number, (selection, pattern) in enumerate(zip(self._selections, self._patterns, strict=True)):
            observation = Observation(recipe, selection, pattern, errors[pattern.plate], flow_dispersion)
            regions[selection.region.name] = observation.region(partial(self._layer, index, number))
        return Mock(regions, truth)

    def _box(self, index: int) -> linear.LinearBox | nonlinear.NonlinearBox:
        number = index // self.per_box
        if number not in self._boxes:
            # Freed first, so that two boxes are never in memory together.
            self._boxes.clear()
            recipe, cells = self.recipe, self._layout.cells
            if recipe.kind == "linear":
                self._boxes[number] = linear.LinearBox(
                    recipe, cells, Stream.FIELD.generator(self.seed, number)
                )
            else:
                snapshot = find_snapshot(recipe, cells, self.seed, number, self._cache)
                self._boxes[number] = nonlinear.NonlinearBox(recipe, snapshot)
        return self._boxes[number]

    def _population(self, index: int) -> Population:
        return draw_population(self.recipe, Stream.POPULATION.generator(self.seed, index))

    def _snapshot(self, index: int) -> Snapshot:
        return cast(nonlinear.NonlinearBox, self._box(index)).snapshot

    def _truth(self, index: int, recipe: Recipe) -> tuple[Truth, float]:
        """The truth, and the pairwise dispersion (km/s) that the box's own flow would have for beta = 1."""
        scale = recipe.velocity_scale
        if recipe.kind == "linear":
            return Truth(
                recipe.b_sigma8, scale * recipe.beta, scale * recipe.sigma_pair, recipe.bias_slope
            ), 0.0
        snapshot = self._snapshot(index)
        flow = float(recipe.bias * KM_S_PER_MPC * snapshot.dispersion)
        if recipe.beta * flow > 1.1 * recipe.sigma_pair:
            logging.getLogger(__name__).warning(
                "The simulated flow alone gives sigma_pair = %.0f km/s, above the %.0f asked for.",
                recipe.beta * flow,
                recipe.sigma_pair,
            )
        population = self._population(index)
        density = float(snapshot.density_amplitude) * population.bias / recipe.bias
        velocity = float(snapshot.velocity_amplitude)
        sigma_pair = max(recipe.sigma_pair, recipe.beta * flow)
        return Truth(
            recipe.b_sigma8 * density,
            scale * recipe.beta * velocity / density,
            scale * sigma_pair,
            population.slope_beyond(self.recipe, self._selections),
        ), flow

    def _layer(self, index: int, region: int, layer: int) -> tuple[Galaxies, np.random.Generator]:
        if index not in self._layers:
            self._layers = {index: {}}
        known = self._layers[index]
        if (region, layer) not in known:
            placement = self._layout.placements[index % self.per_box]
            rng = Stream.GALAXIES.generator(self.seed, index, region, layer)
            known[region, layer] = self._box(index).populate(
                self._selections[region], self._population(index), placement, layer, rng
            )
        return known[region, layer], Stream.OBSERVATION.generator(self.seed, index, region, layer)


def _check_whole(name: str, value: int) -> None:
    if not isinstance(value, int | np.integer) or value < 0:
        raise InputError(f"A mock's {name} is {value!r}. Give a whole number from 0.")
