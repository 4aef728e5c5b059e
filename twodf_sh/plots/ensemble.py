"""Figures of `twodf-sh validate`."""

import numpy as np
from matplotlib.figure import Figure

from twodf_sh.plots.contours import draw_mocks
from twodf_sh.plots.style import BLUE, GREY, LABELS, panels
from twodf_sh.validation.results import Result
from twodf_sh.validation.statistics import MAIN_PARAMETERS, Fits


def recovery_figure(result: Result | None, fits: Fits, title: str) -> Figure:
    """Each mock's fit, over the average likelihood if there is one; the pulls, and the coverage."""
    figure, ((plane, first, second, coverage),) = panels(1, 4)
    if result:
        draw_mocks(plane, result.combined, result.truth)
    else:
        plane.plot(fits.means["b_sigma8"], fits.means["beta"], ".", color=BLUE)
        plane.plot(fits.truth["b_sigma8"], fits.truth["beta"], "+", color="black")
    limits = {
        name: fits.truth[name].mean() + 4.5 * fits.errors[name].mean() * np.array([-1, 1])
        for name in fits.errors
    }
    plane.set(xlabel=LABELS["b_sigma8"], ylabel=LABELS["beta"], xlim=limits["b_sigma8"], ylim=limits["beta"])
    x = np.linspace(-4, 4, 200)
    for axes, name in ((first, "b_sigma8"), (second, "beta")):
        axes.hist(
            fits.offsets(name) / fits.errors[name],
            np.arange(-4, 4.1, 0.5),
            density=True,
            color=BLUE,
            alpha=0.5,
        )
        axes.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), color="black")
        axes.set(xlabel=f"pull of {LABELS[name]}", ylabel="density")
    depths = np.sort(fits.depths["b_sigma8, beta"])
    coverage.step(
        1 - np.exp(-depths / 2), np.arange(1, len(depths) + 1) / len(depths), color=BLUE, where="post"
    )
    coverage.plot([0, 1], [0, 1], color="black")
    coverage.set(
        xlabel="nominal level of the contour", ylabel="share holding the truth", xlim=(0, 1), ylim=(0, 1)
    )
    figure.suptitle(f"{len(depths)} {title}")
    return figure


def bias_figure(fits: dict[str, Fits], title: str, target: float) -> Figure:
    """The bias of every test, in units of one survey's error, over the band of the target."""
    figure, (row,) = panels(1, 3, height=1 + 0.22 * len(fits), sharey=True)
    for axes, name in zip(row, MAIN_PARAMETERS, strict=True):
        pulls = [each.offsets(name) / each.errors[name].mean() for each in fits.values()]
        errors = [pull.std(ddof=1) / np.sqrt(len(pull)) for pull in pulls]
        axes.axvspan(-target, target, color=GREY, alpha=0.15, linewidth=0)
        axes.axvline(0, color="black", linewidth=0.6)
        axes.errorbar(
            [pull.mean() for pull in pulls], list(fits), xerr=errors, fmt="o", color=BLUE, markersize=4
        )
        axes.set(xlabel=rf"bias of {LABELS[name]} / $\sigma$")
        axes.tick_params(axis="y", which="minor", left=False, right=False)
    row[0].invert_yaxis()
    figure.suptitle(title)
    return figure
