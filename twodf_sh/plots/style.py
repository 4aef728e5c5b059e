"""The look of every figure, and saving one."""

import io
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from twodf_sh.errors import InputError
from twodf_sh.files import write_atomically

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#666666"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, GREY)
LABELS = {
    "b_sigma8": r"$b(L_*,0)\,\sigma_8$",
    "beta": r"$\beta(L_*,0)$",
    "beta_b_sigma8": r"$\beta\,b\,\sigma_8$",
    "omegamh": r"$\Omega_\mathrm{m}h$",
    "fb": r"$\Omega_\mathrm{b}/\Omega_\mathrm{m}$",
    "k": r"$k$ ($h\,\mathrm{Mpc}^{-1}$)",
}
FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg")
_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.minor.visible": True for axis in "xy"},
    "xtick.top": True,
    "ytick.right": True,
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it even where pyplot has not been imported."""
        return _encoded(self, "png", 100)


def journal_style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)


def panels(
    rows: int, columns: int, width: float = 2.7, height: float = 2.5, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its 2-D array of axes; sizes are inches a panel. No window or global state is involved."""
    figure = _Figure(figsize=(columns * width + 0.6, rows * height + 0.7), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"Cannot tell the picture format of {path}. End its name in {', '.join(FORMATS)}.")


def save_figure(figure: Figure, path: Path, overwrite: bool) -> None:
    check_format(path)
    write_atomically(path, _encoded(figure, path.suffix[1:].lower(), 140), overwrite)


def _encoded(figure: Figure, kind: str, dpi: int) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=dpi, bbox_inches="tight")
    return image.getvalue()
