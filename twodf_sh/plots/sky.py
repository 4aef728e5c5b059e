"""Footprints: the whole sky in Mollweide's projection, or a strip or field in RA and Dec. East is left."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from twodf_sh.arrays import Floats
from twodf_sh.plots.style import GREY
from twodf_sh.survey.sky import ra_dec, unit_vectors
from twodf_sh.survey.skymap import SkyMap

_COLUMNS = 1000
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.12, 0.8, 64))).with_extremes(bad="#F2F2F2")
_TAG = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}


@dataclass(frozen=True)
class SkyView:
    """Degrees. `ra` rises, and so may pass 360."""

    ra: tuple[float, float]
    dec: tuple[float, float]

    @classmethod
    def around(cls, maps: Mapping[str, SkyMap]) -> "SkyView":
        """The smallest view that holds the maps, cut where their widest gap in RA is."""
        coarse = [each.at_nside(min(each.nside, 256)) for each in maps.values()]
        ra, dec = ra_dec(np.vstack([each.directions() for each in coarse]))
        ra = np.sort(ra)
        gaps = np.diff(ra, append=ra[0] + 360)
        start, width = ra[(gaps.argmax() + 1) % len(ra)], 360 - gaps.max()
        pixel = max(np.degrees(np.sqrt(each.pixel_area)) for each in coarse)
        margin = 2 * pixel + 0.02 * max(width, np.ptp(dec))
        # A strip that runs north to south gets a square panel, so that its labels have room.
        square = (np.ptp(dec) + 2 * margin) / np.cos(np.radians((dec.min() + dec.max()) / 2))
        half = max(width + 2 * margin, square) / 2
        middle, half = (start + width / 2, half) if half < 180 else (180, 180)
        return cls((middle - half, middle + half), (dec.min() - margin, dec.max() + margin))

    @property
    def whole_sky(self) -> bool:
        """Whether a rectangle in RA and Dec would distort it too much."""
        return self.dec[1] - self.dec[0] > 75 or max(map(abs, self.dec)) > 85

    @property
    def projection(self) -> str | None:
        return "mollweide" if self.whole_sky else None

    @property
    def middle(self) -> int:
        """The RA on which the whole sky is centred."""
        return 30 * round(float(np.mean(self.ra)) / 30)

    @property
    def stretch(self) -> float:
        """A degree of Dec over a degree of RA, in the middle."""
        return float(1 / np.cos(np.radians(np.mean(self.dec))))

    @property
    def aspect(self) -> float:
        """Height over width."""
        return 0.5 if self.whole_sky else float(self.stretch * np.ptp(self.dec) / np.ptp(self.ra))


def draw_sky(figure: SubFigure, view: SkyView, maps: Mapping[str, SkyMap], label: str) -> None:
    """The maps on one colour scale. Where there are several, each carries its name."""
    axes = figure.add_subplot(projection=view.projection)
    mesh = paint_sky(axes, view, maps)
    image = mesh.get_array().compressed()
    mesh.set(cmap=_COLOURS, clim=(0, np.quantile(image, 0.98) if len(image) else 1.0))
    axes.set(xlabel="RA (J2000)", ylabel="Dec")
    if len(maps) > 1:
        _name_regions(axes, view, maps)
    bar = axes.inset_axes((1.03, 0, 0.015 * max(1, 2 * view.aspect), 1))
    figure.colorbar(mesh, cax=bar, label=label).minorticks_off()


def paint_sky(axes: Axes, view: SkyView, maps: Mapping[str, SkyMap]) -> Any:
    """The maps and the ticks, on axes of the view's projection. The caller colours the mesh that it gets."""
    middle = view.middle
    if view.whole_sky:
        ra, dec = middle + np.linspace(-180, 180, 721), np.linspace(-90, 90, 361)
    else:
        columns = int(_COLUMNS * min(1, 0.5 / view.aspect))
        ra, dec = np.linspace(*view.ra, columns), np.linspace(*view.dec, int(columns * view.aspect) + 2)

    image = _image(maps, (ra[1:] + ra[:-1]) / 2, (dec[1:] + dec[:-1]) / 2)
    x, y = (np.radians(middle - ra), np.radians(dec)) if view.whole_sky else (ra, dec)
    mesh = axes.pcolormesh(x, y, image, rasterized=True)
    if view.whole_sky:
        ticks = np.arange(-120, 121, 60)
        axes.set_xticks(np.radians(ticks), [f"{(middle - tick) % 360}°" for tick in ticks], bbox=_TAG, size=9)
        axes.set_yticks(np.radians(np.arange(-60, 61, 30)))
        axes.yaxis.set_major_formatter(lambda value, _: _degrees(np.degrees(value)))
        axes.tick_params(axis="y", pad=12, labelsize=9)
        axes.minorticks_off()
        axes.grid(color=GREY, linewidth=0.4, alpha=0.6)
    else:
        axes.set(xlim=view.ra[::-1], ylim=view.dec, aspect=view.stretch)
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 3, 6, 10]))
        axes.xaxis.set_major_formatter(lambda value, _: _degrees(value % 360))
        axes.yaxis.set_major_formatter(lambda value, _: _degrees(value))
    return mesh


def _name_regions(axes: Axes, view: SkyView, maps: Mapping[str, SkyMap]) -> None:
    for name, each in maps.items():
        centre = ra_dec(each.values @ each.directions())
        if view.whole_sky:
            place, align = np.radians([(view.middle - centre[0] + 180) % 360 - 180, centre[1]]), "center"
        else:
            # Beside a strip, on the side that has more room.
            decs, is_low = ra_dec(each.directions())[1], centre[1] < np.mean(view.dec)
            place = np.array(
                [(centre[0] - view.ra[0]) % 360 + view.ra[0], decs.max() if is_low else decs.min()]
            )
            align = "bottom" if is_low else "top"
        offset = {"bottom": 4, "top": -4, "center": 0}[align]
        axes.annotate(
            name, tuple(place), (0, offset), textcoords="offset points", ha="center", va=align, bbox=_TAG
        )


def _degrees(value: float) -> str:
    return f"{round(value, 6):g}°".replace("-", "\N{MINUS SIGN}")


def _image(maps: Mapping[str, SkyMap], ra: Floats, dec: Floats) -> Floats:
    """Rows of Dec and columns of RA; NaN where nothing is observed."""
    directions = unit_vectors(*np.meshgrid(ra, dec))
    image = np.sum([each.at(directions.reshape(-1, 3)) for each in maps.values()], axis=0)
    return np.where(image != 0, image, np.nan).reshape(directions.shape[:2])
