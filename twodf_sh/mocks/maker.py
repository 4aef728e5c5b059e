"""Seeded ensembles of mock surveys."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError, LimitError
from twodf_sh.mocks import linear
from twodf_sh.mocks.observe import Observation
from twodf_sh.mocks.pattern import PLATES, SkyPattern
from twodf_sh.mocks.placement import CELL, plan_layout
from twodf_sh.mocks.recipe import VARIABLE, Mock, MockRegion, Recipe, Truth
from twodf_sh.mocks.selection import Galaxies, Selection
from twodf_sh.mocks.streams import Stream

_MOST_GALAXIES = 2e6


class MockMaker:
    """Makes mock number 0, 1, 2... of an ensemble. Each run of `per_box` indices is cut from one box.

    `box_side` is in Mpc/h, and `overlap` is how much of its effective volume a mock shares with all the
    others of its box. Particle-mesh boxes are kept in the folder `cache`, if one is given.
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
        limits = linear.LIMITS
        self._layout = plan_layout(self._selections, limits, Stream.PLACEMENT.generator(seed))
        self.per_box = len(self._layout.placements)
        self.box_side = self._layout.cells * CELL
        self.overlap = self._layout.overlap
        self._boxes: dict[int, linear.LinearBox] = {}
        self._layers: dict[int, dict[tuple[int, int], Galaxies]] = {}

    def power(self, k: Floats) -> Floats:
        """The real-space spectrum of L* galaxies to give the model, in (Mpc/h)^3."""
        return linear.tapered_power(self.recipe, k)

    def make(self, index: int, **changes: Any) -> Mock:
        """One mock. `changes` to the recipe's velocities and faults give a variant with the same galaxies.

        The latest index is remembered, so that its further variants cost little.
        """
        _check_whole("index", index)
        if fixed := sorted(set(changes) - set(VARIABLE)):
            raise InputError(
                f"A variant cannot change {', '.join(fixed)}, only {', '.join(VARIABLE)}. Make a new maker."
            )
        recipe = replace(self.recipe, **changes)
        scale = recipe.velocity_scale
        truth, flow_dispersion = Truth(recipe.b_sigma8, scale * recipe.beta, scale * recipe.sigma_pair), 0.0
        errors = recipe.plate_error_rms * Stream.PLATE_ERRORS.generator(self.seed, index).normal(size=PLATES)
        regions = {}
        for number, (selection, pattern) in enumerate(zip(self._selections, self._patterns, strict=True)):
            observation = Observation(recipe, selection, pattern, errors[pattern.plate], flow_dispersion)
            regions[selection.region.name] = observation.region(partial(self._layer, index, number))
        return Mock(regions, truth)

    def _box(self, index: int) -> linear.LinearBox:
        number = index // self.per_box
        if number not in self._boxes:
            # Freed first, so that two boxes are never in memory together.
            self._boxes.clear()
            rng = Stream.FIELD.generator(self.seed, number)
            self._boxes[number] = linear.LinearBox(self.recipe, self._layout.cells, rng)
        return self._boxes[number]

    def _layer(self, index: int, region: int, layer: int) -> tuple[Galaxies, np.random.Generator]:
        if index not in self._layers:
            self._layers = {index: {}}
        known = self._layers[index]
        if (region, layer) not in known:
            placement = self._layout.placements[index % self.per_box]
            rng = Stream.GALAXIES.generator(self.seed, index, region, layer)
            known[region, layer] = self._box(index).populate(self._selections[region], placement, layer, rng)
        return known[region, layer], Stream.OBSERVATION.generator(self.seed, index, region, layer)


def _check_whole(name: str, value: int) -> None:
    if not isinstance(value, int | np.integer) or value < 0:
        raise InputError(f"A mock's {name} is {value!r}. Give a whole number from 0.")
