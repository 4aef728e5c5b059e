"""Likelihood contours in a plane of two parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twodf_sh.arrays import Floats
from twodf_sh.fitting.grid import CONTOUR_LEVELS
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.plots.style import BLUE, GREY
from twodf_sh.validation.surface import Surface

AMPLITUDES = ("b_sigma8", "beta")
SHAPE = ("omegamh", "fb")
_NODES = 200
# A peak may lie on the edge of the priors, or under a panel's tag.
_ON_TOP: dict[str, Any] = {"markersize": 5, "zorder": 10, "clip_on": False}


def draw_contours(
    axes: Axes,
    posterior: Posterior,
    plane: Sequence[str] = AMPLITUDES,
    levels: Sequence[float] = CONTOUR_LEVELS,
    colour: str = BLUE,
) -> dict[str, float]:
    """Contours of the marginal 2 Delta ln L, and an open circle at their peak, which is returned."""
    smooth = posterior.marginal(*plane).refined(_NODES)
    x, y = smooth.axes.values()
    depth = 2 * (smooth.log_density.max() - smooth.log_density.T)
    for level in levels:
        axes.contourf(x, y, depth, [-1, level], colors=colour, alpha=0.14)
    axes.contour(x, y, depth, levels, colors=colour, linewidths=0.9)
    best = smooth.best()
    axes.plot(*best.values(), "o", color="black", markerfacecolor="white", label="peak", **_ON_TOP)
    return best


def draw_mocks(
    axes: Axes, surface: Surface, truth: dict[str, Floats], plane: Sequence[str] = AMPLITUDES, **options: Any
) -> None:
    """The average likelihood, a cross at each mock's peak, and a filled circle at the truth."""
    draw_contours(axes, surface.mean().posterior(), plane, **options)
    peaks = np.array(
        [
            list(surface.posterior(i).marginal(*plane).refined(_NODES).best().values())
            for i in range(len(surface))
        ]
    )
    axes.plot(*peaks.T, "+", color=GREY, markersize=4, markeredgewidth=0.7, zorder=4, label="each mock")
    axes.plot(*(truth[name].mean() for name in plane), "o", color="black", label="truth", **_ON_TOP)
