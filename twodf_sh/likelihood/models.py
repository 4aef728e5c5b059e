"""From the values of an analysis' parameters to the galaxies' model, on a dataset's wavenumbers."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import PowerShape
from twodf_sh.errors import InputError, OutsideModel, PowerSpectrumError
from twodf_sh.likelihood.analyses import Analysis
from twodf_sh.likelihood.volume import Volume
from twodf_sh.model.anisotropic import MuSeries
from twodf_sh.model.galaxies import GalaxyModel, Shape, TabulatedShape

_AMPLITUDE_DOMAINS = {"b_sigma8": (0.0, 1e3), "beta": (-1e3, 1e3)}


class Templates(NamedTuple):
    """`tables` has P(k, mu) with some linear parameters at 0, and then its derivative by each.

    `beta` is that at the effective redshift.
    """

    tables: Floats
    beta: float
    bias_slope: float


class Models:
    """`infall` is g(z) at the effective redshift. Without `warps`, no anisotropy can be modelled."""

    def __init__(self, analysis: Analysis, volume: Volume, infall: float, warps: bool) -> None:
        self._analysis, self._volume, self._infall, self._warps = analysis, volume, infall, warps
        self._k = volume.dataset.grids.k
        self._domains = _AMPLITUDE_DOMAINS | {name: each.domain for name, each in analysis.parameters.items()}
        self._effects = {each.parameters[0].name: each.make(volume) for each in analysis.effects}
        self._shape: Shape | None = None
        self._shape_table = self._model_table = TabulatedShape(np.zeros_like(self._k))

    @cached_property
    def series(self) -> MuSeries:
        return MuSeries(self._k, self._volume.dataset.settings.k_range[1])

    def __call__(self, shape: Shape, values: Mapping[str, float], anisotropy: float = 0.0) -> GalaxyModel:
        """`values` has every parameter."""
        if self._analysis.in_mu:
            return self.affected(self.summed(self.templates(shape, values, anisotropy)), shape, values)
        self.check(values, anisotropy)
        # Only a PowerShape is known not to change between calls.
        if shape is not self._shape or not isinstance(shape, PowerShape):
            self._shape_table, self._shape = TabulatedShape(self._read(shape)), shape
        galaxies = self._analysis.spectrum(self._shape_table, **self._analysis.for_spectrum(values))
        if galaxies.shape is not self._shape_table:
            # The paths keep their work for as long as they are given the same table.
            power = galaxies.shape(self._k)
            if power.tobytes() != self._model_table.values.tobytes():
                self._model_table = TabulatedShape(power)
            galaxies = galaxies.changed(shape=self._model_table)
        return self.affected(
            galaxies.changed(anisotropy=anisotropy) if anisotropy else galaxies, shape, values
        )

    def templates(
        self, shape: Shape, values: Mapping[str, float], anisotropy: float, linear: Sequence[str] = ()
    ) -> Templates:
        """For an analysis in mu, and these of its linear parameters."""
        self.check(values, anisotropy)
        given: dict[str, Any] = self._analysis.for_spectrum(values)
        given |= zip(linear, np.eye(len(linear) + 1)[1:, :, None, None], strict=True)
        slope, beta = given.pop("bias_slope", 0.0), self._infall * given.pop("beta")
        given |= {"fsigma8": beta * given["b_sigma8"], "shot_noise": self._volume.shot_noise}
        power = self._analysis.spectrum(shape, anisotropy=anisotropy, **given)
        if not linear:
            return Templates(self.series.read(power)[None], beta, slope)
        tables = self.series.read(power, len(linear) + 1)
        return Templates(np.concatenate([tables[:1], tables[1:] - tables[0]]), beta, slope)

    def summed(self, templates: Templates, linear: Floats | None = None) -> GalaxyModel:
        """The model at these values of the templates' parameters, or at 0."""
        table = templates.tables[0] if linear is None else np.tensordot([1, *linear], templates.tables, 1)
        return self.series.model(table, templates.beta, self._infall).changed(bias_slope=templates.bias_slope)

    def has_effects(self, values: Mapping[str, float]) -> bool:
        return any(values[name] for name in self._effects)

    def affected(self, galaxies: GalaxyModel, shape: Shape, values: Mapping[str, float]) -> GalaxyModel:
        for name, apply in self._effects.items():
            if values[name]:
                galaxies = apply(galaxies, shape, values)
        return galaxies

    def check(self, values: Mapping[str, float], anisotropy: float = 0.0) -> None:
        for name, value in values.items():
            if name not in self._domains:
                raise TypeError(
                    f"The {self._analysis.name} analysis has no {name}. It has {', '.join(self._domains)}."
                )
            low, high = self._domains[name]
            if not low <= value <= high:
                point = ", ".join(f"{each} = {number:.4g}" for each, number in values.items())
                raise OutsideModel(
                    f"Cannot use {point}. Keep {name} from {low:g} to {high:g}.", name, (low, high)
                )
        if anisotropy and not self._warps:
            raise InputError(
                f"anisotropy is {anisotropy}, but only pooled modes model it. Leave it at 0, build the "
                f"dataset with `modes: pooled`, or use `analysis: one_loop`."
            )

    def _read(self, shape: Shape) -> Floats:
        power = np.array(shape(self._k), dtype=float)
        if power.shape != self._k.shape or not (power.min() > 0 and power.max() < math.inf):
            raise PowerSpectrumError(
                f"P(k) must be finite and positive at each of the {len(self._k)} wavenumbers from "
                f"{self._k[0]:.3g} to {self._k[-1]:.3g} h/Mpc."
            )
        return power
