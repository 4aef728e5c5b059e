import gzip
import json

import h5py
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table

from twodf_sh.errors import InputError, OutputError
from twodf_sh.inputs.catalogues.galaxies import read_catalogue
from twodf_sh.inputs.describe import describe_file
from twodf_sh.inputs.options import CatalogueOptions, Columns, Units
from twodf_sh.inputs.writers import write_catalogue
from twodf_sh.survey.catalogue import Catalogue

RA, DEC, Z = np.array([187.5, 30.0, 350.25]), np.array([-0.5, 12.25, -31.0]), np.array([0.1, 0.05, 0.2])
CZ = Z * 299792.458
FORMATS = ["fits", "parquet", "hdf5", "ascii.ecsv", "votable", "ascii.ipac", "ascii.mrt"]


def write(table, path, form="fits"):
    table.write(path, format=form, **({"path": "data", "serialize_meta": True} if form == "hdf5" else {}))
    return path


def check(path, **options):
    galaxies, report = read_catalogue(path, CatalogueOptions(**options))
    np.testing.assert_allclose([galaxies.ra, galaxies.dec, galaxies.z], [RA, DEC, Z], atol=1e-5)
    return report


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("form", FORMATS)
def test_formats_are_known_by_content_and_units_are_honoured(tmp_path, form, packed):
    z = MaskedColumn([*CZ, 5000], mask=[0, 0, 0, 1], unit="km/s")
    table = Table({"Ra": np.radians([*RA, 1]) * u.rad, "DEC": np.radians([*DEC, 1]) * u.rad, "z": z})
    path = write(table, tmp_path / "galaxies", form)
    if packed:
        path.write_bytes(gzip.compress(path.read_bytes()))
    assert check(path)["dropped"] == {"missing redshift": 1}


@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
@pytest.mark.parametrize("form", ["fits", "votable", "ascii.ecsv"])
def test_sexagesimal_strings_as_vizier_gives_them(tmp_path, form):
    table = Table(
        {
            "RAJ2000": ["12 30 00", "02 00 00", "23 21 00"],
            "DEJ2000": ["-00 30 00", "+12 15 00", "-31 00 00"],
            "z": Z,
        }
    )
    if form == "votable":
        table["RAJ2000"].unit, table["DEJ2000"].unit = '"h:m:s"', '"d:m:s"'
    check(write(table, tmp_path / "galaxies", form))


@pytest.mark.parametrize("form", ["ascii.ecsv", "hdf5"])
def test_sky_coordinate_columns(tmp_path, form):
    position = SkyCoord(RA, DEC, unit="deg")
    table = QTable({"position": position.galactic, "z": Z})
    check(write(table, tmp_path / "galaxies", form))


def test_angles_split_as_in_the_journals(saved):
    # Written out, because astropy's writer damages these columns.
    rule = "-" * 80
    text = f"""Title: Three galaxies
{"=" * 80}
Byte-by-byte Description of file: table.dat
{rule}
 Bytes Format Units  Label Explanations
{rule}
 1- 2  I2     h      RAh   Hours
 4- 5  I2     min    RAm   Minutes
 7-10  F4.1   s      RAs   Seconds
   12  A1     ---    DE-   Sign
13-14  I2     deg    DEd   Degrees
16-17  I2     arcmin DEm   Minutes
19-20  I2     arcsec DEs   Seconds
22-25  F4.2   ---    z     Redshift
{rule}
12 30 00.0 -00 30 00 0.10
02 00 00.0 +12 15 00 0.05
23 21 00.0 -31 00 00 0.20
"""
    check(saved(text))


def test_hdf5_with_a_dataset_for_each_column(tmp_path):
    with h5py.File(tmp_path / "g.h5", "w") as file:
        file["notes/edges"] = np.arange(7)
        for name, values in {"RA": RA / 15, "Dec": DEC, "cz": CZ, "bins": np.arange(5)}.items():
            file[f"galaxies/{name}"] = values
        file["galaxies/RA"].attrs["units"] = np.bytes_("hours")
    check(tmp_path / "g.h5")


def test_several_tables_need_a_choice(tmp_path):
    tables = [
        fits.BinTableHDU(Table({"ra": RA, "dec": DEC, "z": z}), name=n) for n, z in (("A", Z / 2), ("B", Z))
    ]
    fits.HDUList([fits.PrimaryHDU(), *tables]).writeto(tmp_path / "g.fits")
    with pytest.raises(InputError, match=r"several tables.*1: A; 2: B"):
        check(tmp_path / "g.fits")
    check(tmp_path / "g.fits", table="b")
    check(tmp_path / "g.fits", table="2")


@pytest.mark.parametrize(
    ("names", "meta", "frame"),
    [
        (("RAB1950", "DEB1950"), {}, None),
        (("ra", "dec"), {"EQUINOX": 1950.0}, None),
        (("ra", "dec"), {}, "b1950"),
    ],
)
def test_b1950_gives_the_catalogued_position_of_3c273(tmp_path, names, meta, frame):
    table = Table({names[0]: ["12 26 33.246"], names[1]: ["+02 19 43.29"], "z": [0.158]}, meta=meta)
    galaxies, _ = read_catalogue(write(table, tmp_path / "g.fits"), CatalogueOptions(frame=frame))
    np.testing.assert_allclose([galaxies.ra[0], galaxies.dec[0]], [187.27792, 2.05239], atol=2e-4)


def test_galactic_gives_the_pole_and_the_centre(saved):
    galaxies, _ = read_catalogue(saved("l b z\n100 90 0.1\n0 0 0.1\n"))
    np.testing.assert_allclose(
        [galaxies.ra, galaxies.dec], [[192.8595, 266.4050], [27.1283, -28.9362]], atol=2e-4
    )


def test_overrides_take_precedence(tmp_path):
    table = Table(
        {"x": RA / 15 * u.deg, "y": DEC, "speed": CZ, "z": Z / 2, "w": [1, -1, 1], "grade": [1, 1, 1]}
    )
    columns = Columns(ra="X", dec="y", z="speed", weight="none", quality="grade")
    check(
        write(table, tmp_path / "g.fits"), columns=columns, units=Units("hours", None, "km/s"), min_quality=1
    )
    with pytest.raises(InputError, match="Did you mean `speed`"):
        check(tmp_path / "g.fits", columns=Columns("x", "y", "sped"))


@pytest.mark.parametrize(
    ("columns", "meta", "cause"),
    [
        ({"ra": np.radians(RA), "dec": np.radians(DEC)}, {}, "radians"),
        ({"z": CZ}, {}, "km/s"),
        ({"z": Z * u.Mpc}, {}, "unit `Mpc`"),
        ({"ra": DEC + 40, "dec": RA + 70}, {}, "swapped"),
        ({"z": -Z}, {}, "3 redshift not positive"),
        ({"z": np.ones((3, 2))}, {}, "several values"),
        ({}, {"EQUINOX": 1975.0}, "1975"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, columns, meta, cause):
    with pytest.raises(InputError, match=cause):
        check(write(Table({"ra": RA, "dec": DEC, "z": Z} | columns, meta=meta), tmp_path / "g.fits"))


def test_integer_degrees_that_lost_their_sign_are_refused(tmp_path):
    table = Table(
        rows=[(12, 30, 0.0, 0, 30, 0.0, 0.1)], names=["RAh", "RAm", "RAs", "DEd", "DEm", "DEs", "z"]
    )
    with pytest.raises(InputError, match="lost its sign"):
        check(write(table, tmp_path / "g.fits"))


@pytest.mark.parametrize("form", ["fits", "hdf5", "votable"])
def test_truncated_files_are_refused(tmp_path, form):
    path = write(Table({"ra": RA, "dec": DEC, "z": Z})[np.arange(900) % 3], tmp_path / "galaxies", form)
    path.write_bytes(path.read_bytes()[:-6000])
    with pytest.raises(InputError, match="cannot be read"):
        check(path)


def test_only_a_marked_file_keeps_negative_weights(tmp_path):
    galaxies = Catalogue(RA, DEC, Z, np.array([2.0, -1, 0]), np.array([18.0, 19, 17]), np.array([5, 6, 7]))
    path = tmp_path / "mock.fits"
    write_catalogue(path, galaxies, {"SEED": 3, "sigma_pair": 350.0}, False)
    for name, values in vars(read_catalogue(path)[0]).items():
        np.testing.assert_array_equal(values, getattr(galaxies, name))
    with pytest.raises(OutputError):
        write_catalogue(path, galaxies, {}, False)
    fits.delval(path, "SIGNEDWT", ext=1)
    assert read_catalogue(path)[1]["dropped"] == {"weight not positive": 2}


@pytest.mark.parametrize(
    ("name", "n_rows", "n_usable"),
    [
        ("redshifts.fits", 206680, 206680),
        ("vizier_subsample.csv", 10000, 10000),
        ("all_spectra_sample.idz", 14, 8),
    ],
)
def test_the_real_files(shared_data, name, n_rows, n_usable):
    path = shared_data / "2dfgrs" / name
    summary = json.loads(json.dumps(describe_file(path)))
    assert (summary["kind"], summary["n_rows"], summary["n_usable"]) == ("catalogue", n_rows, n_usable)
    if path.suffix != ".idz":
        means = [np.mean(column, dtype=float) for column in Table.read(path).columns[:3].values()]
        assert [summary["mean_ra"], summary["mean_dec"], summary["mean_z"]] == pytest.approx(means)
