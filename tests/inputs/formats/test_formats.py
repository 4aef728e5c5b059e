"""Nulls, IPAC's dialects, chunks, and the formats that are refused."""

import gzip
import io
import lzma
import sys
import tracemalloc

import h5py
import numpy as np
import pyarrow
import pytest
from astropy.io import ascii, fits
from astropy.table import MaskedColumn, Table
from pyarrow import parquet

from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.galaxies import read_catalogue
from twodf_sh.inputs.formats import astropy_tables
from twodf_sh.inputs.formats.reading import read_chunks
from twodf_sh.inputs.formats.sources import MemoryTable
from twodf_sh.inputs.masks.completeness import read_mask
from twodf_sh.inputs.options import CatalogueOptions
from twodf_sh.progress import showing_progress

RNG = np.random.default_rng(8)
# Sorted, so that the first chunks alone could be in radians or hours.
RA, DEC = np.geomspace(0.1, 350, 200).round(5), np.linspace(-1, 60, 200).round(5)
Z = RNG.uniform(0.01, 0.3, 200).round(4)
NULL = np.arange(200) % 9 == 4
POSITIONS = [fits.Column("RA", "D", array=RA), fits.Column("DEC", "D", array=DEC)]


def check(path, **options):
    galaxies, report = read_catalogue(path, CatalogueOptions(**options))
    np.testing.assert_allclose(
        [galaxies.ra, galaxies.dec, galaxies.z], np.array([RA, DEC, Z])[:, ~NULL], atol=1e-7
    )
    assert (report["dropped"], report["doubts"]) == ({"missing redshift": NULL.sum()}, [])
    return galaxies


@pytest.mark.parametrize(
    ("form", "scale", "zero", "null"),
    [
        ("I", 1e-4, 0, 7777),
        ("J", 1e-6, 0.5, -1),
        ("I", 1e-4, 3.2768, 32767),
        ("K", 1e-4, 0, 0),
        ("E", 1, 0, 0.5),
    ],
)
def test_a_fits_null_is_the_value_before_scaling(tmp_path, small_chunks, form, scale, zero, null):
    stored = np.where(NULL, null, Z if form == "E" else np.round((Z - zero) / scale))
    unit = fits.BinTableHDU.from_columns([*POSITIONS, fits.Column("Z", form, array=stored)])
    unit.writeto(tmp_path / "g.fits")
    content = (tmp_path / "g.fits").read_bytes()
    header = unit.header.copy()
    header.update(TNULL3=null, TSCAL3=scale, TZERO3=zero)
    (tmp_path / "g.fits").write_bytes(content[:2880] + header.tostring().encode() + content[5760:])
    check(tmp_path / "g.fits")


@pytest.mark.parametrize(
    ("form", "written", "null", "keywords"),
    [
        ("F8.4", "{:8.4f}".format, "", {}),
        ("F8.4", "{:8.4f}".format, "9.9999", {"TNULL3": "9.9999"}),
        ("F8.4", lambda z: f"{z * 1e4:8.0f}", "NaN", {"TNULL3": "NaN"}),
        ("D12.4", lambda z: f"{z:12.4E}".replace("E", "D"), "***", {"TNULL3": "***"}),
        ("I8", lambda z: f"{z * 1e4:8.0f}", "999", {"TNULL3": "999", "TSCAL3": 1e-4}),
    ],
)
def test_nulls_and_blanks_in_a_fits_ascii_table(saved, small_chunks, form, written, null, keywords):
    width = len(written(0.1))
    cells = [null.rjust(width) if gone else written(z) for z, gone in zip(Z, NULL, strict=True)]
    rows = "".join(f"{ra:10.5f}{dec:10.5f}{z}      " for ra, dec, z in zip(RA, DEC, cells, strict=True))
    header = fits.Header(fits.TableHDU().header)
    header.update(NAXIS1=26 + width, NAXIS2=200, TFIELDS=4, **keywords)
    layout = [("RAJ2000", "F10.5", 1), ("DEJ2000", "F10.5", 11), ("z", form, 21), ("mag", "F6.2", 21 + width)]
    for n, column in enumerate(layout, 1):
        header.update(
            {f"{key}{n}": value for key, value in zip(("TTYPE", "TFORM", "TBCOL"), column, strict=True)}
        )
    galaxies = check(saved(fits.PrimaryHDU().header.tostring() + header.tostring() + rows.ljust(2880 * 3)))
    assert np.isnan(galaxies.magnitude).all()


def test_nulls_in_hdf5_and_parquet(tmp_path, small_chunks):
    with h5py.File(tmp_path / "g.h5", "w") as file:
        file.update(ra=RA, dec=DEC, z=np.where(NULL, 9999, np.round(Z * 1e4)).astype("i2"))
        file["z"].attrs.update(_FillValue=9999, scale_factor=1e-4)
    check(tmp_path / "g.h5")
    unit = pyarrow.field("ra", pyarrow.float64(), metadata={"unit": "rad"})
    schema = pyarrow.schema(
        [unit, ("dec", pyarrow.float64()), ("z", pyarrow.float64()), ("kind", pyarrow.string())]
    )
    columns = [np.radians(RA), np.radians(DEC), pyarrow.array(Z, mask=NULL), ["GALAXY"] * 200]
    parquet.write_table(pyarrow.table(columns, schema=schema), tmp_path / "g.parquet", row_group_size=30)
    check(tmp_path / "g.parquet", select="kind == 'GALAXY'")


def test_nulls_that_text_formats_declare(saved):
    rows = list(zip(RA, DEC, np.where(NULL, 0.9999, Z), strict=True))
    fields = "".join(f'<FIELD name="{name}" datatype="double"/>' for name in ("ra", "dec"))
    fields += '<FIELD name="z" datatype="float"><VALUES null="0.9999"/></FIELD>'
    cells = "".join("<TR><TD>{}</TD><TD>{}</TD><TD>{}</TD></TR>".format(*row) for row in rows)
    data = f"<DATA><TABLEDATA>{cells}</TABLEDATA></DATA>"
    check(saved(f"<VOTABLE><RESOURCE><TABLE>{fields}{data}</TABLE></RESOURCE></VOTABLE>"))
    lines = "".join(" {:9.5f} {:9.5f} {:6.4f}\n".format(*row) for row in rows)
    heading = [("ra", "dec", "z"), "ddd", ("deg", "deg", ""), ("", "", "0.9999")]
    check(saved("".join("|{:>9}|{:>9}|{:>6}|\n".format(*line) for line in heading) + lines))
    rule = "-" * 80 + "\n"
    columns = " 2-10 F9.5 deg RAdeg RA\n12-20 F9.5 deg DEdeg Dec\n22-27 F6.4 --- z ?=0.9999 Redshift\n"
    legend = f"Byte-by-byte Description of file: t.dat\n{rule} Bytes Format Units Label Explanations\n"
    check(saved(f"Title: Galaxies\n{'=' * 80}\n{legend}{rule}{columns}{rule}{lines}"))


def test_a_null_that_is_written_as_a_number_is_noticed(tmp_path, caplog):
    Table({"ra": RA, "dec": DEC, "z": Z, "weight": 1 + Z[::-1]}).write(tmp_path / "sound.fits")
    read_catalogue(tmp_path / "sound.fits")
    assert not caplog.text
    nulls = {"z": np.where(NULL, 0.9999, Z), "weight": np.where(NULL, 999, 1)}
    Table({"ra": RA, "dec": DEC} | nulls).write(tmp_path / "g.fits")
    read_catalogue(tmp_path / "g.fits")
    assert "very same redshift, 0.9999" in caplog.text
    assert "reach 999" in caplog.text


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
@pytest.mark.parametrize(
    "form", ["fits", "hdf5", "parquet", "csv", "ascii.basic", "ascii.ecsv", "ipac", "mrt"]
)
def test_every_format_streams(tmp_path, small_chunks, form, pack):
    table = Table(
        {"ra": RA, "dec": DEC, "z": MaskedColumn(Z, mask=NULL), "plate": [f"p{n // 50}" for n in range(200)]}
    )
    path = tmp_path / "g"
    table.write(path, format=form, **({"path": "g", "serialize_meta": True} if form == "hdf5" else {}))
    path.write_bytes(pack(path.read_bytes()))
    assert max(map(len, read_chunks(path))) < 100
    np.testing.assert_array_equal(check(path).plate, np.arange(200)[~NULL] // 50)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("block", range(400, 404))
def test_text_may_be_cut_anywhere(saved, monkeypatch, caplog, encoding, block):
    monkeypatch.setattr("twodf_sh.inputs.formats.opening.BLOCK_BYTES", block)
    notes = {60: '"two\r\nlines"', 120: "café", 121: '"a, b"'}
    rows = [f"{RA[n]},{DEC[n]},{'' if NULL[n] else Z[n]},{notes.get(n, 'x')}" for n in range(200)]
    rows[150:150] = ["# a remark", "", "ra,dec,z,note"]
    text = "\r\n".join(["ra,dec,z,note", *rows, ""])
    check(saved(text.encode(encoding)))
    read_catalogue(saved((text + "40,1\r\n").encode(encoding)))
    assert "first at line 206" in caplog.text


def test_faults_are_judged_on_the_whole_file(tmp_path, small_chunks, caplog):
    Table({"ra": RA, "dec": np.where((RA > 1) & (RA < 2), 95, DEC), "z": Z}).write(tmp_path / "few.fits")
    assert read_catalogue(tmp_path / "few.fits")[1]["dropped"] == {"position out of range": 17}
    assert caplog.text.count("in 17 of 200 rows (first at row 58") == 1
    Table({"ra": np.radians(RA), "dec": np.radians(DEC), "z": Z}).write(tmp_path / "radians.fits")
    with pytest.raises(InputError, match="radians"):
        read_catalogue(tmp_path / "radians.fits")


def test_columns_of_varying_length_are_passed_over(tmp_path, small_chunks):
    lists = fits.Column("TILES", "PJ()", array=[np.arange(n % 4) for n in range(200)])
    columns = [lists, *POSITIONS, fits.Column("Z", "D", array=np.where(NULL, np.nan, Z))]
    units = [
        fits.PrimaryHDU(np.ones((3, 500))),
        fits.BinTableHDU.from_columns([lists]),
        fits.BinTableHDU.from_columns(columns),
    ]
    fits.HDUList(units).writeto(tmp_path / "g.fits")
    check(tmp_path / "g.fits")


@pytest.mark.parametrize("form", ["fits", "hdf5", "csv"])
def test_memory_does_not_grow_with_the_rows(tmp_path, monkeypatch, form):
    monkeypatch.setattr("twodf_sh.inputs.formats.table.CHUNK_ROWS", 2000)
    monkeypatch.setattr("twodf_sh.inputs.formats.opening.BLOCK_BYTES", 20_000)
    peaks = []
    for n_rows in (10, 4000, 40_000):
        path = tmp_path / str(len(peaks))
        table = Table({"ra": RA, "dec": DEC, "z": Z})[np.arange(n_rows) % 200]
        table.write(path, format=form, **({"path": "g"} if form == "hdf5" else {}))
        tracemalloc.start()
        assert sum(len(chunk.columns[2].values) for chunk in read_chunks(path)) == n_rows
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # The extra rows are 860 kB as numbers.
    assert peaks[2] < peaks[1] + 400_000


def test_parquet_is_not_held_whole_though_it_is_one_row_group(tmp_path, monkeypatch):
    monkeypatch.setattr("twodf_sh.inputs.formats.table.CHUNK_ROWS", 20_000)
    parquet.write_table(pyarrow.table({"z": RNG.random(10**6)}), tmp_path / "g", use_dictionary=False)
    before = pyarrow.total_allocated_bytes()
    # tracemalloc does not see pyarrow's memory. The column is 8 MB.
    assert max(pyarrow.total_allocated_bytes() for _ in read_chunks(tmp_path / "g")) - before < 4e6


def test_a_long_file_has_a_progress_bar_and_a_votable_says_that_it_cannot_stream(
    tmp_path, small_chunks, monkeypatch, capsys, caplog
):
    monkeypatch.setattr(astropy_tables, "_LARGE_VOTABLE", 1000)
    for name, form in (("g.fits", "fits"), ("g.vot", "votable")):
        Table({"ra": RA, "dec": DEC, "z": Z}).write(tmp_path / name, format=form)
        with showing_progress():
            read_catalogue(tmp_path / name)
    assert "reading g.fits: 100%" in capsys.readouterr().err
    assert "cannot be read in chunks" in caplog.text


ROWS = "  187.50  -0.50  0.100\n   30.00  12.25  0.050\n"


@pytest.mark.parametrize(
    "heading",
    [
        "|     ra|   dec|     z|\n",
        "|     ra|   dec|     z|\n|      r|     f|     d|\n",
        "|     ra|   dec|     z|\n|   DOUB|  Real|    do|\n|    deg|   deg|      |\n",
        "|-----ra|---dec|-----z|\n|---doub|--real|-----d|\n",
        "\\ a remark\n\\made = 2003\n\n|     ra|   dec|     z|  \n|      d|     d|     d|\n|       |      "
        "|      |\n|      -|     -|     -|\n",
    ],
)
def test_ipac_as_astropy_reads_it(saved, heading):
    expected = ascii.read(heading + ROWS, format="ipac", guess=False)
    galaxies, report = read_catalogue(saved(heading + ROWS))
    np.testing.assert_array_equal([galaxies.ra, galaxies.dec, galaxies.z], list(expected.columns.values()))
    assert report["format"] == "IPAC"


def test_a_sign_beneath_an_ipac_bar_is_kept(saved):
    heading = "|     ra|  dec|     z|\n|      d|    d|     d|\n"
    assert read_catalogue(saved(heading + "  187.5 -10.50  0.100\n"))[0].dec == [-10.5]
    with pytest.raises(InputError, match="between the bars"):
        read_catalogue(saved(heading + "187.5 -10.5 0.1\n"))


def fits_bytes(*units):
    content = io.BytesIO()
    fits.HDUList(
        list(units) if isinstance(units[0], fits.PrimaryHDU) else [fits.PrimaryHDU(), *units]
    ).writeto(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            fits_bytes(fits.PrimaryHDU(np.arange(12), fits.Header({"PIXTYPE": "HEALSPARSE"}))),
            "healsparse map.*format='healpix'",
        ),
        (
            fits_bytes(fits.table_to_hdu(Table({"XCAPS": np.ones((1, 2, 3)), "CMCAPS": np.ones((1, 2))}))),
            r"polygons in FITS.*\.ply",
        ),
        (fits_bytes(fits.table_to_hdu(Table({"UNIQ": [5, 6]}, meta={"ORDERING": "NUNIQ"}))), "MOC.*flatten"),
        (fits_bytes(fits.table_to_hdu(Table({"RA": [5]}, meta={"ZTABLE": True}))), "funpack"),
        (b"1 polygons\nunit d\ncircle 0 ( 1 caps, 1 weight, 0.1 str):\n 10 20 3\n", "circles.*poly2poly"),
        (b"\x93NUMPY\x01\x00", "NumPy array.*Table"),
        (b"\x28\xb5\x2f\xfd\x00", "Zstandard.*zstd -d"),
    ],
)
def test_other_formats_are_refused_by_name_with_a_way_to_convert(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_mask(saved(content))


def test_parquet_that_is_damaged_or_lacks_its_library(tmp_path, monkeypatch):
    Table({"ra": RA, "dec": DEC, "z": Z}).write(path := tmp_path / "g.parquet")
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="starts as Parquet"):
        read_catalogue(path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read_catalogue(path)


FEW = {"RA": np.linspace(100, 150, 100), "DEC": np.linspace(0, 30, 100), "Z": np.linspace(0.1, 0.2, 100)}


@pytest.mark.parametrize(
    "form", ["fits", "csv", "ascii.ecsv", "votable", "parquet", "hdf5", "arrow", "memory"]
)
@pytest.mark.parametrize(
    ("select", "kept"),
    [
        ("T & 1 != 0", [0, 1, 2]),
        ("T >> 60 == 1", [1, 2, 3]),
        ("(T | 4) & 2 == 2", [2]),
        (f"T == {2**60 + 1}", [1]),
        (f"T > {2**60}", [1, 2]),
    ],
)
def test_a_null_costs_large_integers_no_bits(tmp_path, small_chunks, form, select, kept):
    kind, null = np.arange(100) % 4, np.arange(100) == 5
    flags = np.array([1, 2**60 + 1, 2**60 + 3, 2**60])[kind]
    table, source = Table(FEW | {"T": np.ma.array(flags, mask=null)}), tmp_path / "t"
    if form == "memory":
        source = MemoryTable("t", table)
    elif form == "arrow":
        parquet.write_table(pyarrow.table(FEW | {"T": pyarrow.array(flags, mask=null)}), source)
    else:
        table.write(source, format=form, **({"path": "t", "serialize_meta": True} if form == "hdf5" else {}))
    galaxies, _ = read_catalogue(source, CatalogueOptions(select=select))
    np.testing.assert_allclose(galaxies.z, FEW["Z"][np.isin(kind, kept) & ~null])


def test_bits_that_a_float_may_have_lost_are_refused():
    with pytest.raises(InputError, match="lost its last bits"):
        read_catalogue(
            MemoryTable("t", FEW | {"T": np.full(100, 2.0**60)}), CatalogueOptions(select="T & 1 == 0")
        )


def test_two_stars_reach_any_depth(tmp_path):
    (tmp_path / "a" / "b").mkdir(parents=True)
    for n, folder in enumerate([".", "a", "a/b"]):
        Table(FEW)[n::3].write(tmp_path / folder / "g.fits")
    for pattern in ("**/*.fits", "**"):
        np.testing.assert_array_equal(np.sort(read_catalogue(tmp_path / pattern)[0].z), FEW["Z"])


def test_a_partitioned_folder_is_one_table_with_the_keys_as_columns(tmp_path):
    keys = {"SPECTYPE": ["GALAXY", "QSO / AGN", None, "GALAXY"] * 25, "TILE": np.arange(100) // 50}
    parquet.write_to_dataset(pyarrow.table(FEW | keys), tmp_path, partition_cols=list(keys))
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / "README").write_text("Galaxies")
    galaxies, report = read_catalogue(
        tmp_path, CatalogueOptions(select='SPECTYPE == "QSO / AGN" and TILE == 1')
    )
    np.testing.assert_array_equal(galaxies.z, FEW["Z"][53::4])
    assert report["n_rows"] == 100
    parquet.write_table(pyarrow.table(FEW), tmp_path / "other.parquet")
    with pytest.raises(InputError, match="other columns than"):
        read_catalogue(tmp_path)
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="folder without Parquet files"):
        read_catalogue(tmp_path / "empty")


@pytest.mark.parametrize("compound", [True, False])
def test_hdf5_with_a_filter_from_a_plug_in(tmp_path, monkeypatch, compound):
    hdf5plugin = pytest.importorskip("hdf5plugin")
    with h5py.File(tmp_path / "g.h5", "w") as file:
        for name, values in ({"rows": Table(FEW).as_array()} if compound else FEW).items():
            file.create_dataset(name, data=np.repeat(values, 20), **hdf5plugin.Blosc())
    # As in a process that has yet to import it.
    h5py.h5z.unregister_filter(hdf5plugin.BLOSC_ID)
    for name in [name for name in sys.modules if name.startswith("hdf5plugin")]:
        monkeypatch.delitem(sys.modules, name)
    np.testing.assert_array_equal(read_catalogue(tmp_path / "g.h5")[0].z[::20], FEW["Z"])


def test_a_missing_hdf5_filter_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "hdf5plugin", None)
    with h5py.File(tmp_path / "g.h5", "w") as file:
        for name in FEW:
            column = file.create_dataset(
                name, (4,), float, chunks=(4,), compression=300, allow_unknown_filter=True
            )
            column.id.write_direct_chunk((0,), bytes(32))
    with pytest.raises(InputError, match=r"compressed with filter 300.*pip install hdf5plugin"):
        read_catalogue(tmp_path / "g.h5")
