"""One picture of a dataset, catalogue or mask: its footprint, n(z), windows in k and residual counts."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.models import region_model
from twodf_sh.model.galaxies import fiducial_model
from twodf_sh.plots.residual_counts import draw_residuals, residuals_height
from twodf_sh.plots.sky import SkyView, draw_sky
from twodf_sh.plots.style import BLUE, COLOURS, GREY, LABELS
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sketch import plane_wave_windows, sketch_catalogue
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window_check.record import WindowCheck

_WIDTH, _CURVES_HEIGHT = 8.6, 2.9  # inches
_PLACES = np.array([0.15, 0.4, 0.65, 0.9])  # of the windows shown, within k_range
_FEWEST_FOR_WINDOWS = 200


def overview(content: Dataset | Catalogue | SkyMap, title: str, n_galaxies: int | None = None) -> Figure:
    """`n_galaxies` is the size of the whole catalogue, where `content` is a subsample of it."""
    if isinstance(content, Catalogue):
        return _of_catalogue(content, n_galaxies or len(content), title)
    return _of_dataset(content, title) if isinstance(content, Dataset) else _of_mask(content, title)


def _of_dataset(dataset: Dataset, title: str) -> Figure:
    regions, settings = dataset.regions, dataset.settings
    windows = {name: region.geometry.window.completeness for name, region in regions.items()}
    estimated = any(region.geometry.window.estimated for region in regions.values())
    galaxies = sum(region.summary["n_galaxies"] for region in regions.values())
    checks = {name: check for name in regions if (check := dataset.window_check(name))}
    figure, (redshifts, wavenumbers) = _layout(
        f"{title}: {galaxies:,} galaxies",
        windows,
        "estimated window" if estimated else "window",
        checks=checks,
    )
    for (name, region), colour in zip(regions.items(), cycle(COLOURS)):
        counts = region.summary["histogram"], region.summary["histogram_model"]
        _draw_counts(redshifts, settings.z_range, *counts, name if len(regions) > 1 else "galaxies", colour)
    _label_counts(redshifts, "FKP-weighted count")

    k, fiducial = dataset.grids.k, fiducial_model(dataset.fiducial_power)
    modes = np.vstack([region_model(dataset, name).k_windows(fiducial) for name in regions])
    # One mode's window is ragged, so each curve is the mean of those with the nearest median k.
    medians = k[((modes * dataset.grids.dk).cumsum(axis=1) > 0.5).argmax(axis=1)]
    nearest = np.abs(medians - _centres(settings)[:, None]).argsort(axis=1, kind="stable")
    _draw_windows(wavenumbers, k, modes[nearest[:, : 1 + len(modes) // 100]].mean(axis=1), settings, "modes")
    weights = np.concatenate([region.geometry.basis.multiplicity for region in regions.values()])
    wavenumbers.plot(k, np.average(modes, axis=0, weights=weights), color="black", label="mean of all")
    wavenumbers.legend(loc="upper right")
    return figure


def _of_catalogue(galaxies: Catalogue, n_galaxies: int, title: str) -> Figure:
    """A catalogue has no modes yet, so its windows are those of plane waves in its volume."""
    sketch, settings = sketch_catalogue(galaxies, n_galaxies), Settings()
    figure, (redshifts, wavenumbers) = _layout(
        f"{title}: {n_galaxies:,} galaxies", {title: sketch.density}, r"galaxies per deg$^2$"
    )
    _draw_counts(redshifts, sketch.z_range, sketch.histogram, sketch.model, "galaxies", BLUE)
    _label_counts(redshifts, "count")
    if len(galaxies) < _FEWEST_FOR_WINDOWS:
        wavenumbers.text(0.5, 0.5, "too few galaxies for windows in $k$", ha="center")
        wavenumbers.set_axis_off()
    else:
        k = np.linspace(0, 2 * settings.k_range[1], 600)
        windows = plane_wave_windows(sketch.points, _centres(settings), k)
        _draw_windows(wavenumbers, k, windows, settings, "plane waves")
        wavenumbers.legend(loc="upper right")
    return figure


def _of_mask(mask: SkyMap, title: str) -> Figure:
    area = mask.area * np.degrees(1) ** 2
    return _layout(f"{title}: {area:,.0f} square degrees", {title: mask}, "completeness", curves=False)[0]


def _layout(
    title: str,
    maps: Mapping[str, SkyMap],
    label: str,
    curves: bool = True,
    checks: Mapping[str, WindowCheck] | None = None,
) -> tuple[Figure, list[Axes]]:
    """The sky across the top, two empty panels beneath, and then a row for each region's residuals."""
    view = SkyView.around(maps)
    heights = [float(np.clip(0.8 * _WIDTH * view.aspect, 0.9, 3.3)) + 0.65] + [_CURVES_HEIGHT] * curves
    checks = checks or {}
    heights += [residuals_height(maps[name], _WIDTH) for name in checks]
    figure = Figure(figsize=(_WIDTH, sum(heights) + 0.3), layout="constrained")
    figure.suptitle(title, size=12, parse_math=False)
    sky, *below = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    draw_sky(sky, view, maps, label)
    for row, (name, check) in zip(below[1:], checks.items(), strict=True):
        draw_residuals(row, name, maps[name], check)
    return figure, list(below[0].subplots(1, 2)) if curves else []


def _draw_counts(
    axes: Axes, z_range: tuple[float, float], histogram: Floats, model: Floats, label: str, colour: str
) -> None:
    edges = np.linspace(*z_range, len(histogram) + 1)
    axes.stairs(histogram, edges, fill=True, color=colour, alpha=0.3, label=label)
    axes.plot((edges[1:] + edges[:-1]) / 2, model, color=colour, linewidth=1.5)
    axes.set_xlim(z_range)


def _label_counts(axes: Axes, label: str) -> None:
    axes.plot([], [], color=GREY, linewidth=1.5, label="model")
    axes.set(xlabel="$z$", ylabel=label, ylim=(0, 1.15 * axes.get_ylim()[1]))
    axes.legend(loc="upper center", ncols=4, columnspacing=1.2, handlelength=1.4)


def _centres(settings: Settings) -> Floats:
    return np.interp(_PLACES, [0, 1], settings.k_range)


def _draw_windows(axes: Axes, k: Floats, windows: Floats, settings: Settings, kind: str) -> None:
    axes.axvspan(*settings.k_range, color=GREY, alpha=0.1, linewidth=0, label="range of $k$")
    for window, colour in zip(windows, COLOURS, strict=False):
        axes.plot(k, window, color=colour)
    axes.set(
        xlabel=LABELS["k"],
        ylabel=rf"windows of {kind} ($h^{{-1}}\,\mathrm{{Mpc}}$)",
        xlim=(0, 1.6 * settings.k_range[1]),
        ylim=(0, 1.1 * windows.max()),
    )
