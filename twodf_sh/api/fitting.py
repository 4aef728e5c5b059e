"""From a dataset to its posterior, as numbers, a picture or GetDist samples."""

import logging
import os
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from twodf_sh.cosmology.power import Nonlinear
from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError
from twodf_sh.fitting.edges import met_ends
from twodf_sh.fitting.fit import SHAPE_PARAMETERS, Fitter, read_priors
from twodf_sh.fitting.goodness import bad_fits, describe_goodness, goodness_of_fit
from twodf_sh.fitting.posterior import decimals
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.logs import warning_once

if TYPE_CHECKING:
    from getdist import MCSamples
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)


class Fit:
    """A posterior, as `fit` returns it.

    Attributes
    ----------
    moments
        ``moments[name]`` has the ``"mean"`` and ``"std"`` of each free parameter, of ``beta_b_sigma8``, and
        of ``fsigma8_eff``, which is f sigma8 at `effective_redshift`.
    best_fit
        The free parameters at the posterior's peak, by name. It includes those over which ``"one_loop"``
        integrates, which have no `moments`.
    max_log_likelihood
        ln L at `best_fit`, without any prior.
    goodness_of_fit
        Whether the fit ``"passed"``, and for each of its ``"regions"`` the ``"chi2"`` of ``"n"`` numbers at
        `best_fit`, with the ``"limit"`` under which a sound survey stays.
    effective_redshift
        The redshift at which the modes measure the amplitude of velocities.
    n_modes
        The number of modes that were fitted.
    regions
        The names of their regions.
    analysis
        The name of the analysis.
    """

    def __init__(self, fitter: Fitter) -> None:
        likelihood, dataset = fitter.likelihood, fitter.likelihood.dataset
        self.regions, self.analysis = likelihood.regions, likelihood.analysis
        self.effective_redshift = likelihood.effective_redshift
        self.n_modes = sum(dataset.regions[name].n_modes for name in self.regions)
        self._posterior, self._analysis = fitter.posterior(), likelihood.record
        self.best_fit = fitter.completed(self._posterior.best())
        self.max_log_likelihood = fitter.log_likelihood(self.best_fit)
        self._labels = self._analysis.labels(dataset) | {
            name: each.label for name, each in SHAPE_PARAMETERS.items()
        }
        self._infall = likelihood.infall
        self.moments = self._posterior.moments()
        self.moments["fsigma8_eff"] = {
            key: self._infall * value for key, value in self.moments["beta_b_sigma8"].items()
        }
        goodness, posterior = goodness_of_fit(fitter, self.best_fit), self._posterior
        self.goodness_of_fit, warnings = describe_goodness(goodness), bad_fits(goodness)
        for name, values in posterior.space.values(posterior.points).items():
            warnings += met_ends(name, values, posterior.weights, fitter.priors[name].bounds)
        for warning in warnings:
            log.warning("%s", warning)

    def __repr__(self) -> str:
        rows = [self._heading()]
        for name, value in self.moments.items():
            digits = decimals(value["std"]) if name in self._analysis.parameters else 3
            rows.append(f"{name:<16}{value['mean']:.{digits}f} +- {value['std']:.{digits}f}")
        rows[-1] += f" at z = {self.effective_redshift:.3f}"
        regions = self.goodness_of_fit["regions"].values()
        chi2, count = (sum(each[key] for each in regions) for key in ("chi2", "n"))
        verdict = "acceptable" if self.goodness_of_fit["passed"] else "BAD"
        return "\n".join([*rows, f"{'chi^2':<16}{chi2:,.0f} for {count:,}: {verdict}"])

    def samples(self, count: int = 20_000, seed: int = 0) -> "MCSamples":
        """Draw from the posterior.

        Parameters
        ----------
        count
            The number of draws, at least 100.
        seed
            The seed of the random numbers.

        Returns
        -------
        getdist.MCSamples
            Independent draws of equal weight. They have no burn-in.
        """
        from getdist import MCSamples

        if not isinstance(count, Integral) or count < 100:
            raise InputError(f"count is {count!r}. Give a whole number of samples, at least 100.")
        points, log_posterior = self._posterior.draw(count, np.random.default_rng(seed))
        product = points["beta"] * points["b_sigma8"]
        derived = {"beta_b_sigma8": product, "fsigma8_eff": self._infall * product}
        return MCSamples(
            samples=np.column_stack([*points.values(), *derived.values()]),
            loglikes=-log_posterior,
            names=[*points, *(f"{name}*" for name in derived)],
            labels=[self._labels[name] for name in points | derived],
            ranges={name: prior.bounds for name, prior in self._posterior.space.priors.items()},
            sampler="uncorrelated",
            ignore_rows=0,
        )

    def plot(self, compare: Mapping[str, Mapping[str, tuple[float, float]]] | None = None) -> "Figure":
        """Draw the triangle of the posterior's contours.

        Parameters
        ----------
        compare
            Points to mark, each with the value and error of some parameters, as in
            ``{"truth": {"b_sigma8": (0.9, 0), "beta": (0.5, 0)}}``.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from twodf_sh.plots.posterior import posterior_figure
        from twodf_sh.plots.style import journal_style

        units = {name: each.unit for name, each in self._analysis.parameters.items()}
        with journal_style():
            return posterior_figure(self._posterior, self._labels, units, self._heading(), compare)

    def _heading(self) -> str:
        shape = "free" if "omegamh" in self.best_fit else "fixed"
        return f"{' + '.join(self.regions)}: {self.n_modes:,} modes, {shape} shape{self._analysis.caption}"


def fit(
    dataset: Dataset | str | os.PathLike[str] | None = None,
    *,
    analysis: str = "paper",
    regions: Sequence[str] | None = None,
    free_shape: bool = False,
    sigma_pair: float | Literal["free"] | None = None,
    nonlinear: Nonlinear = "halofit",
    method: Literal["fast", "exact"] = "fast",
    priors: Mapping[str, Any] | None = None,
    local_anisotropy: bool = False,
) -> Fit:
    """Find the posterior of b_sigma8 and beta, with the Eisenstein & Hu shape of P(k).

    Their priors are flat, and beta may be negative. A bad fit, or a prior that cuts the posterior, is logged
    as a warning.

    Parameters
    ----------
    dataset
        A shipped name, the path of a dataset's file, or a loaded dataset. The default is the 2dFGRS.
    analysis
        ``"paper"``, ``"full"`` or ``"one_loop"``.
    regions
        The names of the regions to fit. The default is all.
    free_shape
        Whether omegamh and fb vary, from 0.1 to 0.4 and from 0 to 0.4.
    sigma_pair
        A speed in km/s at which to hold it, or ``"free"`` for a flat prior. By default the paper's analysis
        holds it at 350 km/s, and the full one gives it a Gaussian prior.
    nonlinear
        ``"halofit"`` or ``"none"``.
    method
        ``"fast"`` or ``"exact"``.
    priors
        Other priors, by the parameter's name: ``(mean, standard deviation)`` for a Gaussian,
        ``{"min": low, "max": high}`` for a flat one, ``None`` for a flat one between the usual bounds, or a
        number at which to hold it.
    local_anisotropy
        Whether the errors allow for the random anisotropy of a finite volume. Use it for results.

    Returns
    -------
    Fit
        The posterior.
    """
    if not (isinstance(sigma_pair, Real | None) or sigma_pair == "free"):
        raise InputError(f'sigma_pair is {sigma_pair!r}. Give a speed in km/s, or "free".')
    if free_shape and sigma_pair == "free":
        raise InputError("A fit cannot free both the shape and sigma_pair. Run a chain with cobaya-run.")
    asked: dict[str, Any] = dict.fromkeys(SHAPE_PARAMETERS) if free_shape else {}
    if sigma_pair is not None:
        asked["sigma_pair"] = None if sigma_pair == "free" else sigma_pair
    if not isinstance(priors, Mapping | None) or (sigma_pair is not None and "sigma_pair" in (priors or ())):
        raise InputError(
            f"priors is {priors!r}. Give a dict by name, with no sigma_pair if that is given too."
        )
    with warning_once():
        likelihood = Likelihood(dataset, regions, method, analysis, local_anisotropy)
        choices = read_priors(asked | dict(priors or {}), likelihood.record, likelihood.dataset)
        return Fit(Fitter(likelihood, choices, nonlinear))
