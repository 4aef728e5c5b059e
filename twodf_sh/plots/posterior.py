"""The triangle plot of a fit's posterior."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from twodf_sh.arrays import Floats
from twodf_sh.fitting.posterior import Posterior, decimals
from twodf_sh.plots.contours import AMPLITUDES, draw_contours
from twodf_sh.plots.style import BLUE, ORANGE, panels

_SHOWN_DEPTH = 7.0  # in ln L, which is a little beyond the outer contour
Values = Mapping[str, tuple[float, float]]


def posterior_figure(
    posterior: Posterior,
    labels: Mapping[str, str],
    units: Mapping[str, str],
    title: str,
    published: Mapping[str, Values] | None = None,
) -> Figure:
    """`labels` are LaTeX, without dollars. `published` has each source's values and errors, by its name."""
    names = [*AMPLITUDES, *(name for name in posterior.space.priors if name not in AMPLITUDES)]
    size = 2.3 if len(names) == 2 else 1.75
    figure, table = panels(len(names), len(names), size, size, sharex="col")
    moments, curves = posterior.moments(), {name: _marginal_curve(posterior, name) for name in names}
    limits = {name: _limits(*curves[name], name, published or {}) for name in names}
    for (row, column), axes in np.ndenumerate(table):
        x, y = names[column], names[row]
        if column > row:
            axes.set_axis_off()
            continue
        if column == row:
            axes.plot(*curves[x], color=BLUE, linewidth=1.4)
            axes.set(ylim=(0, 1.08), yticks=[], title=_estimate(moments[x], units.get(x, "")))
        else:
            draw_contours(axes, posterior, (x, y))
            _mark(axes, x, y, published or {})
            axes.set(ylim=limits[y], ylabel=f"${labels[y]}$" if column == 0 else None)
            axes.yaxis.set_major_locator(MaxNLocator(4, prune="both"))
            axes.tick_params(labelleft=column == 0)
        axes.set(xlim=limits[x], xlabel=f"${labels[x]}$" if row == len(names) - 1 else None)
        axes.xaxis.set_major_locator(MaxNLocator(4, prune="both"))

    contours = Patch(facecolor=(BLUE, 0.3), edgecolor=BLUE, label="68%, 95%, 99%")
    product = f"${labels['beta_b_sigma8']}$ = {_estimate(moments['beta_b_sigma8'])}"
    handles = [contours, *table[1, 0].get_legend_handles_labels()[0]]
    table[0, -1].legend(handles=handles, title=product, loc="center right").set_in_layout(False)
    figure.suptitle(title, size=12, parse_math=False)
    return figure


def _marginal_curve(posterior: Posterior, name: str) -> tuple[Floats, Floats]:
    """The marginal posterior over its peak, on a fine axis."""
    grid = posterior.marginal(name).refined(400)
    return grid.axes[name], np.exp(grid.log_density - grid.log_density.max())


def _limits(axis: Floats, curve: Floats, name: str, published: Mapping[str, Values]) -> tuple[float, float]:
    shown = list(axis[curve > np.exp(-_SHOWN_DEPTH)])
    for value, error in (values[name] for values in published.values() if name in values):
        shown += [value - 1.5 * error, value + 1.5 * error]
    return min(shown), max(shown)


def _mark(axes: Axes, x: str, y: str, published: Mapping[str, Values]) -> None:
    for source, values in published.items():
        if x in values and y in values:
            (at_x, error_x), (at_y, error_y) = values[x], values[y]
            axes.errorbar(at_x, at_y, error_y, error_x, "s", color=ORANGE, markersize=3.5, label=source)


def _estimate(moments: Mapping[str, float], unit: str = "") -> str:
    digits = decimals(moments["std"])
    return rf"${moments['mean']:.{digits}f} \pm {moments['std']:.{digits}f}$ {unit}".strip()
