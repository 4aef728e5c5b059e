"""Build a dataset from a survey file. Pooled modes are spread over the ranks of mpirun."""

import argparse

from twodf_sh.cli.options import add_output_arguments, add_survey_arguments, read_survey
from twodf_sh.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_survey_arguments(parser)
    add_output_arguments(parser, "OUT.h5", "the dataset to write")
    parser.add_argument(
        "--no-fast", action="store_true", help="skip training the fast likelihood; the exact one is then used"
    )


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.api.building import build_survey
    from twodf_sh.cli.inspect import describe_dataset
    from twodf_sh.dataset.storage import save_dataset
    from twodf_sh.files import check_writable
    from twodf_sh.ranks import launched_ranks

    with launched_ranks() as ranks:
        if ranks.rank == 0:
            check_writable(args.output, args.force)
        survey = read_survey(args)
        # This waits for every rank, so none reads a catalogue for output that is refused.
        ranks.require_same(
            {
                "the survey file": (args.survey.resolve(), survey.text),
                "--catalogue": args.catalogue and args.catalogue.resolve(),
                "--output": args.output.resolve(),
                "--no-fast": args.no_fast,
            }
        )
        dataset = build_survey(survey, not args.no_fast, ranks)
        # One path may hold different files on different nodes.
        read = dataset.provenance["catalogue"]
        ranks.require_same({"the galaxies that they read": (read["sha256"], read["n_used"])})
    save_dataset(dataset, args.output, args.force)
    described = describe_dataset(dataset)
    return Outcome(f"{described.text}\nWrote {args.output}", described.data | {"output": str(args.output)})
