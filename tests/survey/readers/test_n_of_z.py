import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM

from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError
from twodf_sh.survey.readers.n_of_z import read_n_of_z

ROWS = "0.05 10\n0.1 40\n0.15 30\n0.2 5\n"


def read(path):
    return read_n_of_z(path, (0.0, 0.25), Background())


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "# z N(z)\n" + ROWS,
        "dN/dz;error;z\n5;1;0,2\n30;1;0,15\n40;1;0,1\n10;1;0,05\n",
        "z,counts\n0.05,0.5\n0.1,2\n0.15,1.5\n0.2,0.25\n",
    ],
)
def test_forms_of_one_table(saved, text):
    np.testing.assert_allclose(read(saved(text)), [[0.05, 0.1, 0.15, 0.2], [10, 40, 30, 5]])


@pytest.mark.parametrize("name", ["nbar", "n[h^3/Mpc^3]"])
def test_a_comoving_density_is_multiplied_by_the_volume(saved, name):
    z, counts = read(saved(f"z {name}\n{ROWS}"))
    volume = FlatLambdaCDM(100, 0.3).differential_comoving_volume(z).value
    np.testing.assert_allclose(counts, volume * [10, 40, 30, 5], rtol=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ROWS.replace("40", "-4"), "line 2"),
        (ROWS.replace("40", "4,000"), "decimals or thousands"),
        (ROWS.replace("0.2 ", "0.16 "), "covers z from"),
        (ROWS + "0.2 6\n", "repeats"),
        (ROWS.replace("\n", " 1\n"), "unclear"),
        (ROWS + "0.25\n", "line 5"),
        ("0.01\n" + ROWS, "line 1"),
    ],
)
def test_refusals_name_the_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(text))
