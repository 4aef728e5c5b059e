"""Options that the commands which make mocks share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from twodf_sh.cli.options import add_dataset_argument

if TYPE_CHECKING:
    from twodf_sh.dataset.contents import Dataset
    from twodf_sh.mocks import Recipe

_TRUTH = {
    "b_sigma8": "true b(L*,0) sigma8 (default: 0.9)",
    "beta": "true beta(L*,0) (default: 0.47)",
    "sigma_pair": "true pairwise dispersion in km/s (default: 500)",
    "sigma8": "for non-linear mocks, that of the mass (default: b_sigma8, so that L* galaxies trace it)",
    "bias_slope": "true slope of the bias in redshift, about the dataset's pivot (default: 0)",
    "velocity_scale": "factor on all velocities (default: 1)",
    "patchiness": "strength of field-to-field incompleteness (default: 1)",
    "depth_rms": "scatter of the magnitude limit (default: 0.1 if the dataset marginalises depth)",
    "plate_error_rms": "scatter of the plates' zero points in magnitudes (default: 0)",
    "wrong_redshifts": "share of redshifts that are wrong (default: 0)",
    "n_of_z_contrast": "factor by which n(z) changes over the sky (default: 1)",
    "satellites": "for non-linear mocks, the share of galaxies that orbit another (default: 0)",
    "oversampling": "for linear mocks, the factor on the number of points (default: 1)",
}


def add_mock_arguments(parser: argparse.ArgumentParser) -> None:
    add_dataset_argument(parser)
    parser.add_argument(
        "--kind",
        choices=["linear", "nonlinear"],
        help="(default: linear, unless another option needs gravity)",
    )
    parser.add_argument(
        "--harder",
        action="store_true",
        help="non-linear mocks that each have their own bias, luminosity bias, Fingers of God and n(z)",
    )
    parser.add_argument(
        "--deep",
        action="store_true",
        help="non-linear mocks of luminous red galaxies with satellites, from larger boxes at the dataset's "
        "redshift; implied by --analysis one_loop beyond z = 0.3",
    )
    parser.add_argument("--seed", type=int, default=1, help="(default: 1)")
    parser.add_argument(
        "--boxes", type=Path, metavar="DIR", help="where to keep particle-mesh boxes for re-use"
    )
    for name, text in _TRUTH.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=float, metavar="X", help=text)


def load_recipe(args: argparse.Namespace) -> tuple["Dataset", "Recipe"]:
    from twodf_sh.dataset.contents import DEEPEST_LOCAL_REDSHIFT
    from twodf_sh.dataset.storage import load_dataset
    from twodf_sh.likelihood.analyses import analysis_named
    from twodf_sh.validation.lookalike import lookalike_recipe

    dataset = load_dataset(args.dataset)
    changes = {name: getattr(args, name) for name in _TRUTH if getattr(args, name) is not None}
    analysis = analysis_named(getattr(args, "analysis", "paper"))
    gravity = args.harder or args.deep or args.sigma8 or args.satellites or analysis.allows_for_gravity
    kind = args.kind or ("nonlinear" if gravity else "linear")
    far = dataset.settings.z_range[1] > DEEPEST_LOCAL_REDSHIFT
    deep = args.deep or (analysis.in_mu and far and kind == "nonlinear")
    return dataset, lookalike_recipe(dataset, deep, kind=kind, harder=args.harder, **changes)
