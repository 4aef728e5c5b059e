"""Describe a catalogue, mask or dataset."""

import argparse
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twodf_sh.cli._plot_option import add_plot_arguments, source_and_picture
from twodf_sh.cli.outcome import Outcome
from twodf_sh.errors import InputError

if TYPE_CHECKING:
    from twodf_sh.dataset.contents import Dataset
    from twodf_sh.survey.catalogue import Catalogue
    from twodf_sh.survey.skymap import SkyMap

_UNTRAINED = "its tables are made at start-up, with no training"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="a file, or the name of a shipped dataset (default: 2dfgrs)"
    )
    add_plot_arguments(parser, "the footprint, n(z), windows in k and residual counts", "inspect")


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.dataset.storage import is_dataset, load_dataset, shipped_datasets

    source, picture = source_and_picture(args, args.file, "inspect")
    content: Dataset | Catalogue | SkyMap | None
    if source in shipped_datasets() or is_dataset(Path(source)):
        content = load_dataset(source)
        described, warnings = describe_dataset(content), content.window_warnings()
        text = "\n".join([described.text, *(textwrap.fill(warning, 110) for warning in warnings)])
        outcome = Outcome(text, described.data)
    else:
        content, data = _read(Path(source), for_picture=picture is not None)
        outcome = Outcome("\n".join(f"{key:<20}{_plain(value)}" for key, value in data.items()), data)
    if picture is None or content is None:
        return outcome
    from twodf_sh.plots.overview import overview
    from twodf_sh.plots.style import journal_style, save_figure

    with journal_style():
        save_figure(overview(content, Path(source).name, outcome.data.get("n_usable")), picture, args.force)
    return Outcome(f"{outcome.text}\nWrote {picture}", outcome.data | {"plot": str(picture)})


def _read(path: Path, for_picture: bool) -> tuple["Catalogue | SkyMap | None", dict[str, Any]]:
    from twodf_sh.inputs.describe import describe_file, read_any

    if not for_picture:
        return None, describe_file(path)
    try:
        return read_any(path)
    except InputError:
        if describe_file(path)["kind"] != "n(z)":
            raise
    raise InputError(f"{path} is a table of n(z), which has no footprint. Plot a dataset that uses it.")


def describe_dataset(dataset: "Dataset") -> Outcome:
    from twodf_sh.dataset.contents import WINDOW_CHECKS
    from twodf_sh.inputs.catalogues.reports import column_account
    from twodf_sh.survey.window_check.record import NOT_TESTED

    settings = dataset.settings
    band = "" if settings.luminosity_bias == "none" else f" ({settings.luminosity.band})"
    regions: dict[str, dict[str, Any]] = {}
    lines = [
        f"Dataset of format {dataset.format_version}, checksum {dataset.checksum[:16]}",
        f"{settings.z_range[0]:g} < z < {settings.z_range[1]:g}; {settings.k_range[0]:g} < k < "
        f"{settings.k_range[1]:g} h/Mpc; {settings.modes} modes; "
        f"luminosity bias: {settings.luminosity_bias}{band}; "
        f"marginalised: {', '.join(settings.marginalise) or 'nothing'}",
    ]
    for name, region in dataset.regions.items():
        summary, estimated = region.summary, region.geometry.window.estimated
        check = dataset.window_check(name)
        regions[name] = {key: value for key, value in summary.items() if not key.startswith("histogram")} | {
            "n_modes": region.n_modes,
            "window": "estimated" if estimated else "mask",
            "window_check": check and check.summary(),
            "check_value": region.check_value,
            "fast": region.fast.validation if region.fast else None,
        }
        fast = _fast_error(regions[name]["fast"]) if dataset.kind.needs_training else _UNTRAINED
        lines += [
            f"{name}: {summary['n_galaxies']:,} galaxies, {summary['area']:.0f} square degrees, "
            f"{region.n_modes:,} modes, z_eff = {summary['effective_redshift']:.3f}, window from "
            f"{'the galaxies' if estimated else 'a mask'}",
            f"  test of the window: {check.verdict if check else NOT_TESTED}",
            f"  fast likelihood: {fast}",
        ]
    for account in column_account(dataset.provenance.get("catalogue") or {}):
        lines += textwrap.wrap(account, 110, subsequent_indent="  ")
    lines += textwrap.wrap(dataset.provenance.get("description", ""), 110)
    data = {
        "kind": "dataset",
        "format_version": dataset.format_version,
        "checksum": dataset.checksum,
        "n_modes": sum(region["n_modes"] for region in regions.values()),
        "settings": asdict(settings),
        "regions": regions,
        "provenance": {key: value for key, value in dataset.provenance.items() if key != WINDOW_CHECKS},
    }
    return Outcome("\n".join(lines), data)


def _fast_error(validation: dict[str, Any] | None) -> str:
    if validation is None:
        return "not trained, so the exact one is used"
    return (
        f"error in ln L at most {validation['largest_error']:.4f} (rms {validation['rms_error']:.4f}) on "
        f"{validation['points']} new models near the peak; used down to {validation['depth']:.0f} below it, "
        f"where the largest error was {validation['largest_outer_error']:.3f}"
    )


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_plain(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        return " ".join(map(_plain, value)) or "none"
    return f"{value:.7g}" if isinstance(value, float) else str(value)
