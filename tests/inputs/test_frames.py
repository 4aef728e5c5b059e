"""The frame is the one that the chosen columns state or refer to, in any format."""

import h5py
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS

from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.galaxies import read_catalogue
from twodf_sh.inputs.options import CatalogueOptions, Columns

SKY = SkyCoord([201.5, 33.0, 310.25], [-8.5, 22.25, -41.0], unit="deg")
FRAMES = {"j2000": "icrs", "b1950": "fk4", "galactic": "galactic", "ecliptic": "barycentricmeanecliptic"}
Z = [0.1, 0.05, 0.2]


def angles(frame):
    there = SKY.transform_to(FRAMES[frame]).spherical
    return there.lon.deg, there.lat.deg


def table(meta=None, **frames):
    """`ra_dec="b1950"` gives the columns ra and dec in that frame."""
    columns = {
        n: v for key, frame in frames.items() for n, v in zip(key.split("_"), angles(frame), strict=True)
    }
    return Table(columns | {"z": Z}, meta=meta)


def check(path, *names, **options):
    galaxies, report = read_catalogue(path, CatalogueOptions(columns=Columns(*names), **options))
    np.testing.assert_allclose([galaxies.ra, galaxies.dec], angles("j2000"), atol=1e-5)
    assert not report["doubts"]


def votable(systems, fields, extra=""):
    """`fields` maps a pair of names to its frame and its attributes."""
    pairs = [
        (n, v, more)
        for key, (frame, more) in fields.items()
        for n, v in zip(key.split(), angles(frame), strict=True)
    ]
    pairs.append(("z", Z, ""))
    heads = "".join(f'<FIELD name="{name}" ID="{name}" datatype="double" {more}/>' for name, _, more in pairs)
    rows = "".join("<TR>" + "".join(f"<TD>{v[n]}</TD>" for _, v, _ in pairs) + "</TR>" for n in range(3))
    return (
        f'<VOTABLE version="1.3"><RESOURCE>{systems}<TABLE>{extra}{heads}<DATA><TABLEDATA>{rows}</TABLEDATA>'
        "</DATA></TABLE></RESOURCE></VOTABLE>"
    )


GALACTIC, OLD = '<COOSYS ID="g" system="galactic"/>', '<COOSYS ID="o" system="eq_FK4" equinox="B1950"/>'
NEW = '<COOSYS ID="n" system="ICRS"/>'
GROUP = '<GROUP ref="o"><FIELDref ref="ra"/><FIELDref ref="dec"/></GROUP>'


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (votable(GALACTIC, {"ra dec": ("j2000", ""), "l b": ("galactic", 'ref="g"')}), ()),
        (votable(GALACTIC, {"ra dec": ("j2000", ""), "l b": ("galactic", "")}), ()),
        (votable(OLD, {"ra dec": ("j2000", ""), "p q1": ("b1950", 'ref="o"')}), ()),
        (votable(OLD, {"ra dec": ("j2000", ""), "p q1": ("b1950", 'ref="o"')}), ("p", "q1")),
        (votable(OLD + GALACTIC, {"ra dec": ("b1950", 'ref="o"'), "l b": ("galactic", 'ref="g"')}), ()),
        (votable(OLD + GALACTIC, {"ra dec": ("b1950", "")}), ()),
        (votable(OLD + NEW, {"ra dec": ("b1950", "")}, GROUP), ()),
        (votable(OLD + "<TABLE/></RESOURCE><RESOURCE>", {"ra dec": ("j2000", "")}), ()),
        (votable(NEW, {"glon glat": ("galactic", 'ref="n"')}), ()),
        (votable(GALACTIC + NEW, {"lon lat": ("galactic", 'ref="g"')}), ()),
        (votable("", {"u v": ("ecliptic", 'ucd="pos.ecliptic.lon"')}), ("u", "v")),
        (votable("", {"ra dec": ("b1950", "")}, '<PARAM name="equinox" datatype="float" value="1950"/>'), ()),
    ],
    ids=range(12),
)
def test_votables(saved, text, names):
    check(saved(text), *names)


@pytest.mark.parametrize(
    "keywords",
    [
        {"EPOCH": 1950.0},
        {"EQUINOX": 1950.0},
        {"RADESYS": "FK4"},
        {"EPOCH": 1950.0, "EQUINOX": 2000.0},
        {"EPOCH": 2016.0, "RADESYS": "ICRS"},
        {"EPOCH": 2000.0},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
def test_fits_keywords_mean_what_they_do_to_wcslib(tmp_path, keywords):
    wcs = WCS(fits.Header({"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", **keywords})).wcs
    wcs.set()
    table(keywords, ra_dec="b1950" if wcs.radesys == "FK4" else "j2000").write(tmp_path / "g.fits")
    check(tmp_path / "g.fits")


@pytest.mark.parametrize(
    ("frames", "keywords", "names"),
    [
        ({"ra_dec": "j2000", "glon_glat": "galactic"}, {"COORDSYS": "G"}, ()),
        ({"ra_dec": "b1950", "glon_glat": "galactic"}, {"COORDSYS": "G", "EQUINOX": 1950}, ()),
        ({"ra_dec": "b1950"}, {"RADE1": "FK4", "EQUI1": 1950.0, "EQUINOX": 2000.0}, ()),
        ({"ra_dec": "b1950"}, {"TCOMM1": "Right ascension (B1950)"}, ()),
        ({"ra_dec": "b1950"}, {"TTYPE1": ("ra", "[deg] equinox 1950")}, ()),
        ({"u_v": "galactic"}, {"TCTYP1": "GLON-CAR", "TCTYP2": "GLAT-CAR", "RADESYS": "FK5"}, ("u", "v")),
        ({"lon_lat": "galactic"}, {"TUCD1": "pos.galactic.lon"}, ()),
        ({"lon_lat": "ecliptic"}, {"COORDSYS": "E"}, ()),
    ],
)
def test_fits_columns(tmp_path, frames, keywords, names):
    unit = fits.table_to_hdu(table(**frames))
    unit.header.update(keywords)
    unit.writeto(tmp_path / "g.fits")
    check(tmp_path / "g.fits", *names)


@pytest.mark.parametrize("form", ["ascii.ecsv", "ascii.mrt", "votable", "hdf5", "parquet"])
def test_a_columns_description_is_heard(tmp_path, form):
    galaxies = table(ra_dec="b1950")
    galaxies["ra"].description = "Right Ascension (B1950)"
    galaxies.write(
        tmp_path / "g", format=form, **({"path": "g", "serialize_meta": True} if form == "hdf5" else {})
    )
    check(tmp_path / "g")


def test_the_old_keyword_in_other_formats(tmp_path):
    table({"epoch": "B1950"}, ra_dec="b1950").write(tmp_path / "g.ecsv")
    table({"keywords": {"EPOCH": {"value": 1950}}}, ra_dec="b1950").write(tmp_path / "g.tbl", format="ipac")
    with h5py.File(tmp_path / "g.h5", "w") as file:
        file.update(table(ra_dec="b1950").columns)
        file["ra"].attrs["epoch"] = [1950.0]
    table({"epoch": "second release"}, ra_dec="j2000").write(tmp_path / "new.ecsv")
    table({"comments": ["EPOCH = 1950.0"]}, ra_dec="b1950").write(tmp_path / "g.txt", format="ascii.basic")
    unit = fits.table_to_hdu(table({"EPOCH": 1950}, ra_dec="b1950"))
    fits.HDUList([fits.PrimaryHDU(header=fits.Header({"EQUINOX": 2000})), unit]).writeto(tmp_path / "g.fits")
    for name in ("g.fits", "g.txt", "g.ecsv", "g.tbl", "g.h5", "new.ecsv"):
        check(tmp_path / name)


def test_viziers_lines_about_columns(saved):
    rows = "".join(f"{ra}\t{dec}\t0.1\n" for ra, dec in zip(*angles("b1950"), strict=True))
    check(saved(f"#Column\tRA\t(F9.5)\tRight ascension (B1950)\t[ucd=pos.eq.ra]\nRA\tDE\tz\n{rows}"))


@pytest.mark.parametrize(
    ("frames", "keywords", "names", "cause"),
    [
        ({"ra_dec": "galactic"}, {"COORDSYS": "G"}, (), "named as equatorial"),
        ({"raj2000_dej2000": "b1950"}, {"RADE1": "FK4"}, (), "different frames"),
        ({"ra_dec": "j2000"}, {"EPOCH": 1975.0}, (), "1975"),
        ({"sgl_sgb": "galactic"}, {}, ("sgl", "sgb"), "supergalactic"),
        ({"long_lat": "galactic"}, {}, (), "`frame: galactic` and `columns: {ra: long, dec: lat}`"),
    ],
)
def test_what_is_unclear_is_refused_until_the_user_says(tmp_path, frames, keywords, names, cause):
    table(keywords, **frames).write(tmp_path / "g.fits")
    with pytest.raises(InputError, match=cause):
        check(tmp_path / "g.fits", *names)
    check(tmp_path / "g.fits", *names, frame=next(iter(frames.values())))


@pytest.mark.parametrize(
    ("galaxies", "doubt"),
    [
        (table(ra_dec="b1950", glon_glat="galactic"), "only as b1950"),
        (table({"comments": ["Positions are B1950."]}, ra_dec="b1950"), "mentions B1950"),
        (table({"comments": ["frame = galactic"]}, ra_dec="galactic"), "says galactic"),
        (table({"EQUINOX": 1950}, ra_dec="j2000", ra1950_de1950="b1950"), "other columns"),
    ],
)
def test_other_evidence_raises_a_doubt(tmp_path, galaxies, doubt):
    galaxies.write(tmp_path / "g.fits")
    assert doubt in read_catalogue(tmp_path / "g.fits")[1]["doubts"][0]


def test_the_milky_way_shows_galactic_angles_called_ra_and_dec(tmp_path, caplog):
    rng = np.random.default_rng(2)
    sky = SkyCoord(rng.uniform(0, 360, 3000), np.degrees(np.arcsin(rng.uniform(-1, 1, 3000))), unit="deg")
    sky = sky[np.abs(sky.galactic.b.deg) > 6]
    for name, there in (("right", sky.spherical), ("wrong", sky.galactic.spherical)):
        assert not caplog.text
        Table({"ra": there.lon, "dec": there.lat, "z": rng.random(len(sky))}).write(tmp_path / f"{name}.fits")
        read_catalogue(tmp_path / f"{name}.fits")
    assert "as if the angles were Galactic" in caplog.text
