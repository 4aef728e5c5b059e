"""Frames and marks that the paper's figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from twodf_sh.fitting.posterior import Posterior
from twodf_sh.model.galaxies import kaiser_factor
from twodf_sh.plots.style import LABELS, panels

REAL, MOCK = "real galaxies", "one mock"
FOUR_LEVELS = (1.0, 2.3, 6.0, 9.2)
_LIMITS = {"b_sigma8": (0.47, 1.23), "beta": (-0.1, 1.6), "omegamh": (0.1, 0.4), "fb": (0.0, 0.4)}


def plane_panels(rows: int, columns: int, plane: Sequence[str]) -> tuple[Figure, Any]:
    figure, grid = panels(rows, columns, sharex=True, sharey=True)
    for axes in grid.flat:
        frame(axes, plane)
        axes.label_outer()
    return figure, grid


def frame(axes: Axes, plane: Sequence[str], around: Posterior | None = None) -> None:
    """Limits that hold the data and the mocks alike, or that close in on one fit's amplitudes."""
    (x, y), limits = plane, dict(_LIMITS)
    if around:
        for name in ("b_sigma8", "beta"):
            mean, std = around.moments()[name].values()
            limits[name] = mean - 4.5 * std, mean + 5.5 * std
    axes.set(xlabel=LABELS[x], ylabel=LABELS[y], xlim=limits[x], ylim=limits[y])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], prune="upper"))


def tag(axes: Axes, *lines: str) -> None:
    """Say in the corner what a panel shows."""
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
    axes.text(
        0.96,
        0.96,
        "\n".join(lines),
        transform=axes.transAxes,
        ha="right",
        va="top",
        fontsize=9.5,
        bbox=backing,
        zorder=9,
    )


def draw_locus(axes: Axes, best: dict[str, float]) -> None:
    """The models with the best fit's redshift-space power, b^2 (1 + 2 beta/3 + beta^2/5)."""
    beta = np.linspace(*axes.get_ylim(), 50)
    b_sigma8 = best["b_sigma8"] * np.sqrt(kaiser_factor(best["beta"]) / kaiser_factor(beta))
    axes.plot(b_sigma8, beta, "--", color="black", linewidth=0.8, label="constant redshift-space power")


def with_key(figure: Figure) -> Figure:
    """Explain each kind of mark once, above the panels."""
    marks = {
        label: mark
        for axes in figure.axes
        for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        marks.values(), marks.keys(), loc="outside upper center", ncols=len(marks), handletextpad=0.3
    )
    return figure
