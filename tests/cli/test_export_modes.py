import argparse

import numpy as np
import pytest
from astropy.io import fits
from scipy.special import spherical_jn

from tests import toy_survey
from twodf_sh.cli import export_modes
from twodf_sh.cli.options import load_survey
from twodf_sh.errors import OutputError
from twodf_sh.inputs.writers import write_catalogue
from twodf_sh.modes.raw import raw_modes
from twodf_sh.survey.selection import fit_selection


def test_each_region_gets_a_table_and_nothing_is_overwritten(tmp_path):
    write_catalogue(tmp_path / "galaxies.fits", toy_survey.draw(0, toy_survey.patchy_mask(), 3000), {})
    (tmp_path / "survey.yaml").write_text(
        "catalogue: galaxies.fits\nz_range: [0, 0.08]\nk_range: [0.02, 0.06]\n"
        "regions: {east: {ra: [10, 60]}, west: {ra: [320, 10]}}\n"
    )
    parser = argparse.ArgumentParser()
    export_modes.add_arguments(parser)
    args = parser.parse_args([str(tmp_path / "survey.yaml"), "-o", str(tmp_path / "out.fits")])
    outcome = export_modes.run(args)
    assert sum(region["n_galaxies"] for region in outcome.data["regions"].values()) == 3000
    survey, samples, _ = load_survey(args)
    for sample in samples:
        table, header = fits.getdata(args.output, sample.name, header=True)
        modes = raw_modes(sample.galaxies, *fit_selection(sample, survey.settings)[:2], survey.settings)
        assert np.allclose(table["REAL"] + 1j * table["IMAG"], modes.amplitude)
        assert np.array_equal([table[name] for name in "LMN"], [modes.ell, modes.m, modes.n])
        assert np.allclose(spherical_jn(table["L"], table["K"] * header["RMAX"], derivative=True), 0)
    with pytest.raises(OutputError, match="--force"):
        export_modes.run(args)
