"""Figures 2 to 5 and 10: the constraints."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from twodf_sh.fitting.grid import CONTOUR_LEVELS
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.paper.analysis import PaperAnalysis
from twodf_sh.paper.figures.common import FOUR_LEVELS, REAL, draw_locus, frame, plane_panels, tag, with_key
from twodf_sh.paper.values import WMAP1_SHAPE, WMAP1_VELOCITY_AMPLITUDE
from twodf_sh.plots.contours import AMPLITUDES, SHAPE, draw_contours, draw_mocks
from twodf_sh.plots.style import ORANGE, panels
from twodf_sh.validation.results import Result


def fixed_shape(analysis: PaperAnalysis) -> Figure:
    return _real_over_mocks(
        analysis.fixed, analysis.mocks("baseline"), AMPLITUDES, CONTOUR_LEVELS, locus=True
    )


def shape(analysis: PaperAnalysis) -> Figure:
    return _real_over_mocks(analysis.free, analysis.mocks("free_shape"), SHAPE, FOUR_LEVELS, locus=False)


def free_shape(analysis: PaperAnalysis) -> Figure:
    return _real_over_mocks(
        analysis.free, analysis.mocks("free_shape"), AMPLITUDES, CONTOUR_LEVELS, locus=True
    )


def degeneracies(analysis: PaperAnalysis) -> Figure:
    names = (*SHAPE, *AMPLITUDES)
    figure, grid = panels(3, 3, 2.3, 2.2, sharex="col", sharey="row")
    for row, column in itertools.product(range(3), repeat=2):
        axes, plane = grid[row, column], (names[column], names[row + 1])
        if column > row:
            axes.set_axis_off()
            continue
        draw_contours(axes, analysis.free[analysis.joint], plane, FOUR_LEVELS)
        frame(axes, plane, analysis.free[analysis.joint])
        axes.label_outer()
    tag(grid[0, 2], analysis.joint, REAL)
    return with_key(figure)


def wmap(analysis: PaperAnalysis) -> Figure:
    figure, ((amplitudes, shapes),) = panels(1, 2, 3.1, 2.8, gridspec_kw={"wspace": 0.06})
    for axes, plane in ((amplitudes, AMPLITUDES), (shapes, SHAPE)):
        draw_contours(axes, analysis.free[analysis.joint], plane, FOUR_LEVELS)
        frame(axes, plane, analysis.free[analysis.joint])
        tag(axes, analysis.joint, REAL)
    b_sigma8, (value, error) = np.linspace(*amplitudes.get_xlim()), WMAP1_VELOCITY_AMPLITUDE
    amplitudes.plot(
        b_sigma8,
        value / b_sigma8,
        color=ORANGE,
        linewidth=2,
        label=r"WMAP1 $\sigma_8\Omega_\mathrm{m}^{0.6}$",
    )
    amplitudes.plot(b_sigma8, (value + np.array([-error, error])) / b_sigma8[:, None], ":", color=ORANGE)
    shapes.plot(WMAP1_SHAPE["omegamh"], WMAP1_SHAPE["fb"], "o", color=ORANGE, label="WMAP1", zorder=8)
    return with_key(figure)


def _real_over_mocks(
    real: dict[str, Posterior], mocks: Result, plane: Sequence[str], levels: Sequence[float], locus: bool
) -> Figure:
    figure, (top, bottom) = plane_panels(2, len(real), plane)
    surfaces = [*mocks.surfaces.values(), mocks.combined]
    for upper, lower, (title, posterior), surface in zip(top, bottom, real.items(), surfaces, strict=False):
        best = draw_contours(upper, posterior, plane, levels)
        if locus:
            draw_locus(upper, best)
        tag(upper, title, REAL)
        draw_mocks(lower, surface, mocks.truth, plane, levels=levels)
        tag(lower, title, f"{len(mocks)} mocks")
    return with_key(figure)
