"""Reading a chain as samples of its posterior: burn-in dropped once, and cooled."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from getdist import MCSamples, loadMCSamples
from getdist.chains import chainFiles
from getdist.cobaya_interface import cobaya_params_file, get_sampler_type
from getdist.yaml_tools import yaml_load_file

from twodf_sh.errors import InputError
from twodf_sh.fitting import edges
from twodf_sh.plugins.entry import checked_suffix, is_entry

USUAL_BURN_IN = 0.3
_FEWEST_ROWS = 20
_FILE_ENDING = re.compile(
    r"(([._]|(?<=[/\\]))(\d+\.txt|updated\.yaml|input\.yaml|_full\.yaml|checkpoint|progress|covmat)"
    r"|\.(txt|paramnames|ranges))$"
)


@dataclass(frozen=True)
class Chain:
    """`burn_in` is the share that was dropped here, `notes` say what else was done, and `run` is Cobaya's
    record of the run, if it made the chain."""

    samples: MCSamples
    folder: Path
    burn_in: float
    notes: list[str]
    run: dict[str, Any]


def load_chain(name: str, burn_in: float | None = None) -> Chain:
    """`name` is any prefix that GetDist reads, any of a chain's files, or a folder with one chain.

    Without `burn_in`, the usual share is dropped unless `post` or the chain's maker has dropped some.
    """
    root = chain_root(name)
    try:
        return _read(root, burn_in)
    except InputError:
        raise
    except Exception as error:  # GetDist raises many kinds
        raise InputError(
            f"Chain {name} cannot be read ({error}). Let it run for longer, or run it again."
        ) from error


def chain_root(name: str) -> str:
    """The absolute prefix. Where the prefix is a folder, it ends in a separator."""
    whole = str(Path(name).expanduser().absolute())
    folder = whole.rstrip(os.sep) + os.sep
    readings = [folder, whole] if name.endswith(("/", os.sep)) else [whole, folder]
    if roots := [root for each in readings for root in _roots(each)]:
        return roots[0]
    inside = sorted({each for path in Path(whole).glob("*.txt") for each in _roots(str(path))[:1]})
    if len(inside) == 1:
        return inside[0]
    remedy = "Give the `output` of a run file, as in chains/twodf_sh."
    if inside:
        remedy = f"Choose one of those in it: {', '.join(Path(root).name for root in inside)}."
    raise InputError(f"There is no chain {name}. {remedy}")


def galaxy_entries(run: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The options of a Cobaya run's entries of TwoDF, by suffix. Of two that share one, the first is kept."""
    return {
        checked_suffix(options.get("suffix")): options
        for options in reversed((run.get("likelihood") or {}).values())
        if is_entry(options)
    }


def suffixes(samples: MCSamples) -> list[str]:
    """That of each dataset in the chain."""
    names = samples.getParamNames().list()
    return [name.removeprefix("fsigma8_eff") for name in names if name.startswith("fsigma8_eff")]


def met_ends(samples: MCSamples) -> list[str]:
    """A warning for each parameter whose posterior is cut off by an end of its prior."""
    ranges = samples.ranges
    return [
        warning
        for name in samples.getParamNames().list()
        for warning in edges.met_ends(
            name, samples[name], samples.weights, (ranges.getLower(name), ranges.getUpper(name))
        )
    ]


def _roots(name: str) -> list[str]:
    """The chains of which this could be the prefix or a file, likeliest first."""
    guesses = [name, name.removesuffix(".txt"), _FILE_ENDING.sub("", name), name.rstrip("._")]
    return [root for root in guesses if Path(root + ".paramnames").is_file() or cobaya_params_file(root)]


def _read(root: str, burn_in: float | None) -> Chain:
    record = cobaya_params_file(root)
    run, notes = dict(yaml_load_file(record)) if record else {}, []
    (nested, skipped), header = _history(root), MCSamples(root, settings={"ignore_rows": 0})
    if nested or header.sampler == "nested":
        notes, burn_in = ["nested samples have no burn-in"], 0.0
    elif header.properties.bool("burn_removed", False) or (skipped and burn_in is None):
        notes, burn_in = ["the burn-in was dropped before"], 0.0
    burn_in = USUAL_BURN_IN if burn_in is None else burn_in
    if not any(chainFiles(root, separator=separator) for separator in "._"):
        raise InputError(f"Chain {root} has no samples yet. Let it run for longer.")
    samples = loadMCSamples(root, settings={"ignore_rows": burn_in}, no_cache=True)
    if samples.numrows < _FEWEST_ROWS:
        raise InputError(f"Chain {root} has {samples.numrows} rows after burn-in. Let it run for longer.")
    if (temperature := samples.properties.float("temperature", 1.0)) != 1:
        samples.cool(temperature)
        notes.append(f"cooled from a temperature of {temperature:g}")
    for suffix, options in galaxy_entries(run).items():
        if ends := options.get("marginalise_b_sigma8"):
            samples.ranges.setRange(f"b_sigma8{suffix}", ends)
    samples.name_tag = Path(root).name.rstrip("_")
    folder = Path(root) if root.endswith(os.sep) else Path(root).parent
    return Chain(
        samples,
        folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder,
        burn_in,
        notes,
        run,
    )


def _history(root: str) -> tuple[bool, bool]:
    """Whether the samples were nested, and whether `post` skipped some, however many posts ago.

    A post chain's updated.yaml records neither; its input.yaml does.
    """
    path = Path(root + ("" if root.endswith(os.sep) else ".") + "input.yaml")
    given = yaml_load_file(str(path)) if path.is_file() else {}
    if not given.get("post"):
        return False, False
    nested = bool(given.get("sampler")) and get_sampler_type(given) == "nested"
    before = _history(root.rpartition(".post.")[0]) if ".post." in root else (False, False)
    return nested or before[0], bool(given["post"].get("skip")) or before[1]
