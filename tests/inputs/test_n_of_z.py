import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM

from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError
from twodf_sh.inputs.describe import describe_file
from twodf_sh.inputs.n_of_z import read_distribution
from twodf_sh.inputs.options import Columns, DistributionFile

ROWS = "0.05 10\n0.1 40\n0.15 30\n0.2 5\n"


def read(path):
    table = read_distribution(DistributionFile(path=path), (0.0, 0.25), Background())
    return table.z, table.readings[table.kind]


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


EDGES = np.arange(0, 0.31, 0.03)
SHELLS = 0.05 * np.diff(FlatLambdaCDM(100, 0.31).comoving_volume(EDGES).value)
CENTRES = (EDGES[1:] + EDGES[:-1]) / 2
NBAR = 0.01 * np.exp(-CENTRES / 0.2)
QUANTITIES = {"z": CENTRES, "<": EDGES[:-1], ">": EDGES[1:], "n": NBAR, "V": SHELLS, "N": NBAR * SHELLS}
QUANTITIES["w"] = 1 / (1 + 1e4 * NBAR)


def layout(header, order, delimiter=" "):
    rows = zip(*(QUANTITIES[key] for key in order), strict=True)
    return header + "\n" + "".join(delimiter.join(f"{value:.6g}" for value in row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        layout("#area is 2062\n#zmid zlow zhigh n(z) Nbin Vol_bin", "z<>nNV"),
        layout(
            "# effective area (deg^2), volume: 2062 1e8\n# zcen,zlow,zhigh,nbar,wfkp,shell_vol,total gals",
            "z<>nwVN",
        ),
        layout("# zcen, zlow, zhigh, nbar, wfkp, shell vol, total weighted gals", "z<>nwVN", "\t"),
        layout("# z nbar w", "znw", ","),
        layout("z nz Ngal", "znN"),
        layout("z;dndz;a;b", "znVN", ";"),
        layout("z_min z_max NZ[(h/Mpc)^3]", "<>n"),
    ],
)
def test_densities_as_surveys_give_them(saved, text):
    z, counts = read(saved(text))
    np.testing.assert_allclose(
        counts / FlatLambdaCDM(100, 0.3).differential_comoving_volume(z).value, NBAR, rtol=1e-4
    )


def test_counts_are_divided_by_their_own_bins_widths(saved):
    z, counts = read(saved("zlow zhigh counts\n0 0.1 10\n0.1 0.12 2\n0.12 0.2 8\n0.2 0.3 10\n"))
    np.testing.assert_allclose([z, counts], [[0.05, 0.11, 0.16, 0.25], [100] * 4])


def test_columns_and_kind_can_be_given(saved):
    file = DistributionFile(
        path=saved(layout("", "w<zn")), columns=Columns(z="3"), column="4", kind="density"
    )
    table = read_distribution(file, (0, 0.25), Background())
    np.testing.assert_allclose([table.z, table.values], [CENTRES, NBAR], rtol=1e-5)
    assert (table.kind, table.settled_by) == ("density", "user")


def test_a_table_is_described(saved):
    summary = describe_file(saved(layout("#zmid zlow zhigh n(z) Nbin Vol_bin", "z<>nNV")))
    assert (summary["kind"], summary["column"], summary["quantity"]) == ("n(z)", "n(z)", "density")
