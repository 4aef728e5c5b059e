"""Figures 1 and 11: the sample and its modes."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from twodf_sh.dataset.models import geometry_model
from twodf_sh.model.galaxies import fiducial_model, fiducial_power
from twodf_sh.paper.analysis import PaperAnalysis
from twodf_sh.paper.figures.common import REAL, tag
from twodf_sh.plots.style import BLUE, COLOURS, LABELS, panels
from twodf_sh.survey.redshift_distribution import bin_nodes


def redshift_distribution(analysis: PaperAnalysis) -> Figure:
    dataset = analysis.dataset
    figure, grid = panels(len(dataset.regions), 1, 4.2, 2.0, sharex=True)
    z = bin_nodes(dataset.settings.z_range).mean(axis=1)
    for axes, (name, region) in zip(grid.flat, dataset.regions.items(), strict=True):
        summary = region.summary
        axes.plot(z, summary["histogram_model"], color="black")
        axes.plot(z, summary["histogram"], "o", color=BLUE, markersize=3.5)
        axes.set(xlabel="$z$", ylabel="FKP-weighted count", xlim=dataset.settings.z_range, ylim=(0, None))
        axes.text(
            0.04,
            0.93,
            f"{name.upper()}, {REAL}\n$b_J$ limit {summary['mag_limit']:.2f}",
            transform=axes.transAxes,
            va="top",
        )
        axes.label_outer()
    return figure


def mode_windows(analysis: PaperAnalysis) -> Figure:
    dataset = analysis.dataset
    figure, (top, bottom) = panels(2, len(dataset.regions), 3.2, 2.1, sharex=True, sharey="row")
    # The windows oscillate on the scale of the grid that integrates them, so draw them on a finer one.
    grids = replace(dataset.grids, k_step=dataset.grids.k_step / 3)
    k, power = grids.k, fiducial_power(grids)
    for upper, lower, name in zip(top, bottom, dataset.regions, strict=True):
        model = geometry_model(dataset.regions[name].geometry, dataset.settings, grids)
        windows = model.k_windows(fiducial_model(power))
        by_peak = np.argsort(windows.argmax(axis=1), kind="stable")
        for share, colour in zip((0.02, 0.12, 0.35, 0.65, 0.95), COLOURS, strict=True):
            upper.plot(k, windows[by_peak[int(share * len(windows))]], color=colour)
        lower.plot(k, windows.mean(axis=0), color="black", label="average")
        lower.plot(k, windows.max(axis=0), ":", color="black", label="maximum")
        for axes in (upper, lower):
            axes.set(
                xlabel=LABELS["k"],
                ylabel=r"window ($h^{-1}\,\mathrm{Mpc}$)",
                xlim=(0, 2.3 * dataset.settings.k_range[1]),
            )
            axes.label_outer()
        lower.set(yscale="log", ylim=(0.05, 200))
        tag(upper, f"{name.upper()}, five modes", f"window of the {REAL}")
    bottom[0].legend()
    return figure
