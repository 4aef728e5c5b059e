"""Arguments that several subcommands share."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twodf_sh.errors import InputError
from twodf_sh.resources import example_folder

if TYPE_CHECKING:
    from twodf_sh.dataset.contents import Dataset
    from twodf_sh.inputs.survey_file import Survey
    from twodf_sh.survey.sample import Sample


def add_dataset_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "dataset", nargs="?", metavar="DATASET", help="a dataset file or a shipped name (default: 2dfgrs)"
    )


def add_analysis_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--analysis",
        metavar="NAME",
        default="paper",
        help="paper, its Gaussian model; full, whose errors allow for gravity; or one_loop, "
        "perturbation theory for large surveys (default: paper)",
    )
    parser.add_argument(
        "--local-anisotropy",
        action="store_true",
        help="allow for the random anisotropy of a finite volume, as the run files do for near surveys",
    )


def add_output_arguments(parser: argparse.ArgumentParser, metavar: str, what: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar=metavar, help=what)
    add_force_argument(parser)


def add_force_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-f", "--force", action="store_true", help="replace output that already exists")


def add_survey_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("survey", type=Path, metavar="SURVEY.yaml", help="the survey file")
    parser.add_argument(
        "--catalogue", type=Path, metavar="FILE", help="use this catalogue, not the survey file's"
    )


def read_survey(args: argparse.Namespace) -> "Survey":
    """The survey file, with `--catalogue` in place of its own."""
    from twodf_sh.inputs.survey_file import read_survey_file

    survey = read_survey_file(args.survey)
    if args.catalogue and survey.own_catalogues:
        raise InputError(
            f"{args.survey} gives the regions {', '.join(survey.own_catalogues)} their own catalogues, which "
            "--catalogue cannot replace. Change them in the file."
        )
    return replace(survey, catalogue=args.catalogue) if args.catalogue else survey


def load_survey(args: argparse.Namespace) -> tuple["Survey", list["Sample"], dict[str, Any]]:
    """The survey, its samples, and the report of what was read and dropped."""
    from twodf_sh.inputs.loading import load_samples

    survey = read_survey(args)
    return survey, *load_samples(survey)


def add_raw_arguments(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--catalogue", type=Path, metavar="FILE", help=f"the dataset's raw catalogue, to {purpose}"
    )
    parser.add_argument(
        "--survey",
        type=Path,
        metavar="FILE",
        help="the dataset's survey file (default: the shipped 2dfgrs.yaml)",
    )


def load_raw(args: argparse.Namespace, dataset: "Dataset") -> tuple["Survey", list["Sample"]] | None:
    """The galaxies behind a dataset, if the user gave them."""
    if not (args.catalogue or args.survey):
        return None
    path = args.survey or example_folder("yaml") / "2dfgrs.yaml"
    survey, samples, report = load_survey(argparse.Namespace(survey=path, catalogue=args.catalogue))
    expected = {name: region.summary["n_galaxies"] for name, region in dataset.regions.items()}
    found = {sample.name: len(sample.galaxies) for sample in samples}
    if found != expected:
        raise InputError(
            f"{report['file']} with {path.name} gives the galaxies {found}, but the dataset was built from "
            f"{expected}. Give its own --catalogue and --survey, or first build a dataset from these."
        )
    return survey, samples


def counting_number(text: str) -> int:
    """An argparse type: 1, 2, 3..."""
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)
