"""Write a survey's raw spherical-harmonic coefficients D_lmn as FITS tables, one for each region."""

import argparse

from twodf_sh.cli.options import add_output_arguments, add_survey_arguments, load_survey
from twodf_sh.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_survey_arguments(parser)
    add_output_arguments(parser, "OUT.fits", "the FITS file to write")


def run(args: argparse.Namespace) -> Outcome:
    from astropy.io import fits

    from twodf_sh.files import atomic_path, check_writable
    from twodf_sh.modes.raw import raw_modes
    from twodf_sh.progress import progress
    from twodf_sh.survey.sample import StreamedSample
    from twodf_sh.survey.selection import fit_selection, usable_settings
    from twodf_sh.version import __version__

    check_writable(args.output, args.force)
    survey, samples, _ = load_survey(args)
    settings = usable_settings([StreamedSample.of(sample) for sample in samples], survey.settings)
    tables, regions = fits.HDUList([fits.PrimaryHDU()]), {}
    for sample in progress(samples, "raw coefficients"):
        window, profiles, _ = fit_selection(sample, settings)
        modes = raw_modes(sample.galaxies, window, profiles, settings)
        columns = [
            fits.Column("L", "J", array=modes.ell),
            fits.Column("M", "J", array=modes.m),
            fits.Column("N", "J", array=modes.n),
            fits.Column("K", "D", "h/Mpc", array=modes.k),
            fits.Column("REAL", "D", "(h/Mpc)^(3/2)", array=modes.amplitude.real),
            fits.Column("IMAG", "D", "(h/Mpc)^(3/2)", array=modes.amplitude.imag),
        ]
        table = fits.BinTableHDU.from_columns(columns, name=ascii(sample.name)[1:-1])
        table.header.update(
            RMAX=(profiles.r_max, "Mpc/h; dj_l(kr)/dr = 0 here"),
            OMEGAM=(settings.cosmology.omega_m, "for distances"),
            NGAL=len(sample.galaxies),
            ESTWIN=(window.estimated, "window estimated from the galaxies"),
            CREATOR=f"twodf_sh {__version__}",
            COMMENT="D = c sum w j_l(kr) conj(Y_lm) - mean field - observer's motion; J2000",
        )
        tables.append(table)
        regions[sample.name] = {"n_galaxies": len(sample.galaxies), "n_coefficients": len(modes.k)}
    with atomic_path(args.output, args.force) as partial:
        tables.writeto(partial)
    lines = [
        f"{name}: {counts['n_coefficients']:,} complex coefficients of {counts['n_galaxies']:,} galaxies"
        for name, counts in regions.items()
    ]
    return Outcome(
        "\n".join([*lines, f"Wrote {args.output}"]), {"output": str(args.output), "regions": regions}
    )
