"""From a dataset to its posterior, as numbers, a picture or GetDist samples."""

import os
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal

import numpy as np

from twodf_sh.cosmology.power import Nonlinear
from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError
from twodf_sh.fitting.draws import draw_from_grid
from twodf_sh.fitting.fit import fit_grid
from twodf_sh.fitting.grid import Grid
from twodf_sh.fitting.surface import SHAPE_RANGES, SIGMA_PAIR_RANGE
from twodf_sh.likelihood.analyses import Analysis
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.parameters import parameters

if TYPE_CHECKING:
    from getdist import MCSamples
    from matplotlib.figure import Figure

_OTHER_LABELS = {
    "omegamh": r"\Omega_\mathrm{m}h",
    "fb": r"\Omega_\mathrm{b}/\Omega_\mathrm{m}",
    "beta_b_sigma8": r"\beta\,b\,\sigma_8",
    "fsigma8_eff": r"f\sigma_8(z_\mathrm{eff})",
}


class Fit:
    """A posterior, as `fit` returns it.

    `moments[name]` has the "mean" and "std" of each free parameter, of beta_b_sigma8, and of fsigma8_eff,
    which is f sigma8 at `effective_redshift`. `best_fit` is the grid's highest node.
    """

    def __init__(self, likelihood: Likelihood, grid: Grid) -> None:
        dataset = likelihood.dataset
        self.regions, self.analysis = likelihood.regions, likelihood.analysis
        self.effective_redshift = likelihood.effective_redshift
        self.n_modes = sum(dataset.regions[name].n_modes for name in self.regions)
        self.best_fit, self.max_log_likelihood = grid.best(), float(grid.log_likelihood.max())
        self._dataset, self._grid = dataset, grid
        self._infall = float(dataset.settings.infall(self.effective_redshift))
        self.moments = grid.moments()
        self.moments["fsigma8_eff"] = {
            key: self._infall * value for key, value in self.moments["beta_b_sigma8"].items()
        }

    def __repr__(self) -> str:
        rows = [self._heading()]
        for name, value in self.moments.items():
            digits = {"sigma_pair": 0, "bias_slope": 2, "power_k2": 1}.get(name, 3)
            rows.append(f"{name:<16}{value['mean']:.{digits}f} +- {value['std']:.{digits}f}")
        rows[-1] += f" at z = {self.effective_redshift:.3f}"
        return "\n".join(rows)

    def samples(self, count: int = 20_000, seed: int = 0) -> "MCSamples":
        """Independent draws for GetDist. They have no burn-in."""
        from getdist import MCSamples

        if not isinstance(count, Integral) or count < 100:
            raise InputError(f"count is {count!r}. Give a whole number of samples, at least 100.")
        points, log_posterior = draw_from_grid(self._grid, count, np.random.default_rng(seed))
        product, labels = points["beta"] * points["b_sigma8"], self._labels()
        derived = {"beta_b_sigma8": product, "fsigma8_eff": self._infall * product}
        return MCSamples(
            samples=np.column_stack([*points.values(), *derived.values()]),
            loglikes=-log_posterior,
            names=[*points, *(f"{name}*" for name in derived)],
            labels=[labels[name] for name in points | derived],
            ranges={name: (axis[0], axis[-1]) for name, axis in self._grid.axes.items()},
            sampler="uncorrelated",
            ignore_rows=0,
        )

    def plot(self, compare: Mapping[str, Mapping[str, tuple[float, float]]] | None = None) -> "Figure":
        """The contours. `compare` adds points, as in {"truth": {"b_sigma8": (0.9, 0), "beta": (0.5, 0)}}."""
        from twodf_sh.plots.posterior import posterior_figure
        from twodf_sh.plots.style import journal_style

        with journal_style():
            return posterior_figure(self._grid, self._labels(), self._heading(), compare)

    def _heading(self) -> str:
        shape = "free" if "omegamh" in self._grid.axes else "fixed"
        analysis = ", full analysis" * (self.analysis == "full")
        return f"{' + '.join(self.regions)}: {self.n_modes:,} modes, {shape} shape{analysis}"

    def _labels(self) -> dict[str, str]:
        return {
            name: each.label for name, each in parameters(self._dataset, self.analysis).items()
        } | _OTHER_LABELS


def fit(
    dataset: Dataset | str | os.PathLike[str] | None = None,
    *,
    analysis: Analysis = "paper",
    regions: Sequence[str] | None = None,
    free_shape: bool = False,
    sigma_pair: float | Literal["free"] | None = None,
    nonlinear: Nonlinear = "halofit",
    method: Literal["fast", "exact"] = "fast",
) -> Fit:
    """Map the posterior of b_sigma8 and beta on a grid, with the Eisenstein-Hu shape of P(k).

    `free_shape` frees omegamh and fb. `sigma_pair` is fixed at a number (km/s), or "free" under a flat
    prior; None leaves it to the analysis, which fixes it (paper) or integrates it under its prior (full).
    """
    if not (isinstance(sigma_pair, Real | None) or sigma_pair == "free"):
        raise InputError(f'sigma_pair is {sigma_pair!r}. Give a speed in km/s, or "free".')
    if free_shape and sigma_pair == "free":
        raise InputError("A grid cannot free both the shape and sigma_pair. Run a chain with cobaya-run.")
    likelihood = Likelihood(dataset, regions, method, analysis)
    free = SIGMA_PAIR_RANGE if sigma_pair == "free" else SHAPE_RANGES if free_shape else None
    fixed = float(sigma_pair) if isinstance(sigma_pair, Real) else None
    return Fit(likelihood, fit_grid(likelihood, free, fixed, nonlinear))
