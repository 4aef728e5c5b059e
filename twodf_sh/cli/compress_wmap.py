"""Compress WMAP9 into a Gaussian for flat LCDM, using CAMB (about 2 minutes; resumes)."""

import argparse
from pathlib import Path

from twodf_sh.cli._camb_options import add_training_options
from twodf_sh.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="the files that `cobaya-install twodf_sh.WMAP9` fetches")
    add_training_options(parser, "folder for wmap9_compressed.json and wmap9_fiducial.npz")


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.cmb.compressed import SHIPPED_COMPRESSION, save_compression
    from twodf_sh.cmb.compression_fit import compress_wmap9
    from twodf_sh.cmb.wmap9 import FIDUCIAL_SPECTRA
    from twodf_sh.cosmology.archive import write_arrays
    from twodf_sh.files import check_writable

    compression_path = args.output / SHIPPED_COMPRESSION.name
    fiducial_path = args.output / FIDUCIAL_SPECTRA.name
    check_writable(compression_path, args.force)
    check_writable(fiducial_path, args.force)
    compression, fiducial = compress_wmap9(args.folder, args.runs)
    write_arrays(fiducial_path, fiducial, args.force)
    save_compression(compression, compression_path, args.force)
    lines = ["WMAP9, flat LCDM with massless neutrinos:"]
    for name, moments in compression.report["posterior"].items():
        lines.append(f"  {name:<10}{moments['mean']:.5g} +- {moments['std']:.3g}")
    lines.append("Error in chi^2 against CAMB at new points of the posterior:")
    for name, error in compression.report["chi2_error"].items():
        lines.append(f"  {name:<22}rms {error['rms']:.2f}, largest {error['largest']:.2f}")
    lines.append(f"Wrote {compression_path} and {fiducial_path}")
    return Outcome("\n".join(lines), compression.report | {"output": str(args.output)})
