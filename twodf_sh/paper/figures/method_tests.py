"""Figures 6 to 9: tests of the method."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twodf_sh.fitting.posterior import Posterior
from twodf_sh.paper.analysis import PaperAnalysis
from twodf_sh.paper.figures.common import MOCK, REAL, draw_locus, plane_panels, tag, with_key
from twodf_sh.plots.contours import AMPLITUDES, draw_contours, draw_mocks
from twodf_sh.plots.style import ORANGE

_AT_400 = r", 400 km s$^{-1}$"


def model_choices(analysis: PaperAnalysis) -> Figure:
    titles = {
        "linear_power": "linear $P(k)$",
        "completeness_weights": "1/completeness weights",
        "no_luminosity": "no luminosity or evolution",
    }
    return _variants(analysis, titles)


def fingers_of_god(analysis: PaperAnalysis) -> Figure:
    titles = {
        "no_fingers": "no Fingers of God",
        "exponential_400": f"exponential{_AT_400}",
        "gaussian_400": f"Gaussian{_AT_400}",
        "k0_400": f"$K_0${_AT_400}",
    }
    return _variants(analysis, titles)


def self_calibration(analysis: PaperAnalysis) -> Figure:
    calibration = analysis.calibration
    figure, (row,) = plane_panels(1, len(analysis.selections), AMPLITUDES)
    if calibration is None:
        tag(row[0], "self-calibration is not", "possible for this survey")
        return figure
    for axes, (title, posterior) in zip(row, calibration.recalibrated.items(), strict=True):
        axes.set(xlim=(0.6, 1.5), ylim=(-0.6, 1.25))
        draw_locus(axes, draw_contours(axes, posterior))
        _mark_standard(axes, calibration.release[title], "peak before calibration")
        tag(axes, f"{title}, self-calibrated", REAL if calibration.real else MOCK)
    return with_key(figure)


def velocity_scaling(analysis: PaperAnalysis) -> Figure:
    figure, grid = plane_panels(2, 2, AMPLITUDES)
    tests = {"baseline": 1, "velocities_1.5": 1.5, "velocities_0.5": 0.5, "velocities_0": 0}
    for axes, (name, scale) in zip(grid.flat, tests.items(), strict=True):
        mocks = analysis.mocks(name)
        draw_mocks(axes, mocks.combined, mocks.truth)
        axes.set(xlim=(0.72, 1.14), ylim=(-0.3, 1.3))
        tag(axes, rf"velocities $\times\,{scale:g}$", f"{len(mocks)} mocks")
    return with_key(figure)


def _variants(analysis: PaperAnalysis, titles: dict[str, str]) -> Figure:
    figure, (top, bottom) = plane_panels(2, len(titles), AMPLITUDES)
    for upper, lower, (name, title) in zip(top, bottom, titles.items(), strict=True):
        variant, mocks = analysis.variant(name), analysis.mocks(name)
        draw_locus(upper, draw_contours(upper, variant.posterior))
        _mark_standard(upper, variant.standard, "peak of the standard analysis")
        tag(upper, title, REAL if variant.real else MOCK)
        draw_mocks(lower, mocks.combined, mocks.truth)
        tag(lower, title, f"{len(mocks)} mocks")
    return with_key(figure)


def _mark_standard(axes: Axes, posterior: Posterior, label: str) -> None:
    axes.plot(*posterior.best().values(), "x", color=ORANGE, markeredgewidth=1.4, label=label, zorder=11)
