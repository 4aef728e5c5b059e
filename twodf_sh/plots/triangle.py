"""Triangle plots of Cobaya chains, through GetDist."""

import re
from collections.abc import Sequence
from pathlib import Path

import matplotlib
from getdist import MCSamples, loadMCSamples, plots
from matplotlib.figure import Figure

from twodf_sh.errors import InputError
from twodf_sh.plots.style import COLOURS

_FEWEST_ROWS = 20
# Shown by default beside the sampled parameters.
_DERIVED = ("beta_b_sigma8", "omegam", "sigma8", "b_lstar")
_MOST_BY_DEFAULT = 6


def load_chain(name: str, burn_in: float) -> MCSamples:
    """`name` is a chain's `output` prefix, or any of its files. Drops the first `burn_in` of each."""
    root = Path(re.sub(r"\.(\d+\.txt|updated\.yaml|input\.yaml)$", "", name))
    if (
        not root.with_name(f"{root.name}.updated.yaml").is_file()
        and not root.with_name(f"{root.name}.paramnames").is_file()
    ):
        raise InputError(f"There is no chain {root}. Give the `output` of a run file, as in chains/twodf_sh.")
    try:
        samples = loadMCSamples(str(root.absolute()), settings={"ignore_rows": burn_in}, no_cache=True)
    except Exception as error:  # GetDist raises many kinds
        raise InputError(
            f"Chain {root} cannot be read ({error}). Let it run for longer, or run it again."
        ) from error
    if samples.numrows < _FEWEST_ROWS:
        raise InputError(f"Chain {root} has {samples.numrows} rows after burn-in. Let it run for longer.")
    samples.name_tag = root.name
    return samples


def choose_parameters(chains: Sequence[MCSamples], wanted: Sequence[str] | None) -> list[str]:
    """The wanted ones, or else those that vary: the galaxies' first, and no more than are legible."""
    known = list(dict.fromkeys(name for chain in chains for name in chain.getParamNames().list()))
    if wanted:
        if missing := [name for name in wanted if name not in known]:
            raise InputError(
                f"No chain has a varying parameter {', '.join(missing)}. They have: {', '.join(known)}."
            )
        return list(wanted)
    sampled = {name for chain in chains for name in chain.getParamNames().getRunningNames()}
    names = [name for name in known if name in sampled or name in _DERIVED]
    if len(names) > _MOST_BY_DEFAULT:
        first = ["omegam", "sigma8", "H0", "b_lstar", "omegamh", "fb", "b_sigma8", "beta", "mnu", "ns"]
        names = list(dict.fromkeys([name for name in first if name in names] + names))
    return names[:_MOST_BY_DEFAULT]


def triangle(chains: Sequence[MCSamples], parameters: Sequence[str], labels: Sequence[str]) -> Figure:
    """68% and 95% contours. A chain is left out of the panels whose parameters it lacks."""
    matplotlib.use("Agg")
    plotter = plots.get_subplot_plotter(width_inch=min(1.7 * len(parameters) + 1, 10))
    plotter.settings.axes_fontsize, plotter.settings.axes_labelsize = 11, 14
    plotter.settings.legend_fontsize, plotter.settings.figure_legend_frame = 15, False
    named = [
        next(found for chain in chains if (found := chain.getParamNames().parWithName(p))) for p in parameters
    ]
    plotter.triangle_plot(
        list(chains),
        named,
        filled=True,
        legend_labels=list(labels),
        contour_colors=[COLOURS[index % len(COLOURS)] for index in range(len(chains))],
        title_limit=1 if len(chains) == 1 else None,
    )
    return plotter.fig
