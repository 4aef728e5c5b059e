"""Maps of the counts in cells, against the window."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import SubFigure
from scipy.spatial import KDTree

from twodf_sh.plots.sky import SkyView, paint_sky
from twodf_sh.survey.sky import unit_vectors
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window_check.record import WindowCheck

_COLOURS = colormaps["RdBu_r"].with_extremes(bad="#CCCCCC")
_SIGMAS = 6.0
# A sky map is blank where it is 0.
_NOT_QUITE_ZERO = 1e-6
_FINEST_NSIDE = 256


def residuals_height(window: SkyMap, width: float) -> float:
    """In inches, for a figure of this width."""
    return float(np.clip(0.4 * width * SkyView.around({"": window}).aspect, 0.6, 2.4)) + 0.85


def draw_residuals(figure: SubFigure, name: str, window: SkyMap, check: WindowCheck) -> None:
    """One region's counts at all redshifts, and its n(z) where that changes most over the sky.

    Each pixel has the value of the cell whose centre is nearest.
    """
    verdict = "failed" if check.fault else "passed"
    figure.suptitle(f"Test of the window of region {name}: {verdict}", size=11, parse_math=False)
    residuals, view = check.residuals, SkyView.around({name: window})
    window = window.at_nside(min(window.nside, _FINEST_NSIDE))
    nearest = KDTree(unit_vectors(residuals.ra, residuals.dec)).query(window.directions())[1]
    maps = {
        "counts at all $z$": residuals.counts,
        "$n(z)$ at its worst, ${:.3f} < z < {:.3f}$".format(*residuals.z): residuals.n_of_z,
    }
    panels = figure.subplots(1, 2, subplot_kw={"projection": view.projection})
    for axes, (title, cells) in zip(panels, maps.items(), strict=True):
        values = np.array(cells)[nearest] + _NOT_QUITE_ZERO
        mesh = paint_sky(axes, view, {name: SkyMap(window.nside, window.pixels, values)})
        mesh.set(cmap=_COLOURS, clim=(-_SIGMAS, _SIGMAS))
        axes.set_title(title, size=10)
        axes.tick_params(labelsize=8)
    figure.colorbar(mesh, ax=panels, label=r"excess ($\sigma$)", aspect=12).minorticks_off()
