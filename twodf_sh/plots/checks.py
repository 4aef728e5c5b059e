"""Figures of `twodf-sh check`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twodf_sh.fitting.band_powers import SPECTRA
from twodf_sh.plots.contours import draw_contours
from twodf_sh.plots.style import BLUE, COLOURS, GREY, LABELS, panels
from twodf_sh.validation.checks import Checks
from twodf_sh.validation.fourier_comparison import Comparison

_POWER = r"$P$ ($h^{-3}\,\mathrm{Mpc}^3$)"


def modes_figure(checks: Checks) -> Figure:
    """The whitened modes against a unit Gaussian, and the regions against one another."""
    figure, ((histogram, plane),) = panels(1, 2, 3.6, 3.0)
    x = np.linspace(-4.5, 4.5, 200)
    histogram.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), color="black", label="unit Gaussian")
    for index, (name, modes) in enumerate(checks.whitened.items()):
        colour = COLOURS[index % len(COLOURS)]
        histogram.hist(
            modes, np.linspace(-4.5, 4.5, 37), density=True, histtype="step", color=colour, label=name.upper()
        )
        draw_contours(plane, checks.regions[name], levels=(2.3, 6.0), colour=colour)
    histogram.set(xlabel="whitened mode", ylabel="density", yscale="log", ylim=(3e-4, 1))
    histogram.legend(loc="lower center")
    limits = {
        name: x["mean"] + 7 * x["std"] * np.array([-1, 1]) for name, x in checks.joint.moments().items()
    }
    plane.set(xlabel=LABELS["b_sigma8"], ylabel=LABELS["beta"], xlim=limits["b_sigma8"], ylim=limits["beta"])
    return figure


def band_power_figure(checks: Checks, k_max: float, comparison: Comparison | None) -> Figure:
    """The three real-space spectra with the best model, and perhaps their monopole beside Cole et al.'s."""
    figure, (row,) = panels(1, 3 + (comparison is not None), 2.9, 2.7)
    bands = checks.bands
    errors, shown = np.sqrt(np.diag(bands.covariance)), (bands.k > 0.01) & (bands.k < 1.05 * k_max)
    for order, (axes, name) in enumerate(zip(row, SPECTRA, strict=False)):
        rows = (np.array(bands.spectrum) == name) & (bands.centres < k_max)
        axes.plot(
            bands.k[shown], checks.best.beta**order * bands.model_power[shown], color=GREY, label="best fit"
        )
        axes.errorbar(
            bands.centres[rows], bands.powers[rows], errors[rows], fmt="o", color=BLUE, markersize=4
        )
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set(xlabel=LABELS["k"], title=f"{name}, real space")
    row[0].set(ylabel=_POWER)
    row[0].legend()
    if comparison:
        _draw_comparison(row[3], comparison)
    return figure


def _draw_comparison(axes: Axes, comparison: Comparison) -> None:
    fourier, ours, error = comparison.fourier, comparison.ours, comparison.error
    axes.fill_between(
        fourier.k,
        ours - error,
        ours + error,
        color=BLUE,
        alpha=0.35,
        linewidth=0,
        label=f"ours, convolved, times {comparison.scale:.2f}",
    )
    axes.errorbar(
        fourier.k,
        fourier.power,
        fourier.error,
        fmt=".",
        color="black",
        elinewidth=0.6,
        markersize=4,
        label="Cole et al. (2005)",
    )
    axes.set(xlabel=LABELS["k"], yscale="log", title="monopole, redshift space")
    axes.legend()
