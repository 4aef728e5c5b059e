"""Write mock catalogues that resemble a dataset, each with a survey file for `build`."""

import argparse
from dataclasses import asdict

from twodf_sh.cli._mock_options import add_mock_arguments, load_recipe
from twodf_sh.cli.options import add_output_arguments, counting_number
from twodf_sh.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_mock_arguments(parser)
    add_output_arguments(parser, "DIR", "the folder to write to")
    parser.add_argument("-n", "--mocks", type=counting_number, default=1, metavar="N", help="(default: 1)")


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.files import check_writable
    from twodf_sh.mocks import MockMaker
    from twodf_sh.progress import progress
    from twodf_sh.validation.lookalike import lookalike_regions
    from twodf_sh.validation.mock_files import write_mock

    dataset, recipe = load_recipe(args)
    paths = [args.output / f"mock_{index:03d}.yaml" for index in range(args.mocks)]
    for path in paths:
        check_writable(path, args.force)
    regions, mocks = lookalike_regions(dataset), []
    maker = MockMaker(regions, recipe, args.seed, args.boxes)
    for index in progress(range(args.mocks), "mocks"):
        mock = maker.make(index)
        write_mock(paths[index], mock, regions, dataset.settings, args.force)
        count = sum(len(region.catalogue) for region in mock.regions.values())
        mocks.append({"survey_file": str(paths[index]), "n_galaxies": count, "truth": asdict(mock.truth)})
    line = (
        "{survey_file}: {n_galaxies:,} galaxies; true b_sigma8 {truth[b_sigma8]:.3f}, beta {truth[beta]:.3f}"
    )
    data = {"recipe": asdict(recipe), "seed": args.seed, "mocks": mocks}
    return Outcome("\n".join(line.format(**mock) for mock in mocks), data)
