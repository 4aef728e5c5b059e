"""Surveys laid out as they are released: several files, randoms, vetoes, and tables in memory."""

import json
import re
from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.cosmology import FlatLambdaCDM
from astropy.table import QTable, Table

import yaml
from twodf_sh.cli.inspect import describe_dataset
from twodf_sh.cli.options import read_survey
from twodf_sh.dataset.storage import load_dataset
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.formula import Formula
from twodf_sh.inputs.loading import load_samples, stream_samples
from twodf_sh.inputs.options import (
    Cartesian,
    CatalogueOptions,
    Columns,
    DistributionFile,
    MapFile,
    VetoFile,
)
from twodf_sh.inputs.survey_file import RegionKeys, read_survey_file, survey_from_mapping
from twodf_sh.inputs.writers import write_sky_map
from twodf_sh.survey.catalogue import Catalogue, joined
from twodf_sh.survey.redshift_distribution import tabulated
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SkyBox, unit_vectors
from twodf_sh.survey.skymap import SkyMap, pixel_centres

COSMOLOGY = FlatLambdaCDM(100, 0.3)
GRID = np.linspace(0, 0.3, 601)
DENSITY = 0.02 * np.exp(-GRID / 0.1)
DNDZ = DENSITY * COSMOLOGY.differential_comoving_volume(GRID).value
CENTRE, RADIUS = unit_vectors(110.0, 5.0), np.radians(2)
VETO = f"1 polygons\npolygon 0 ( 1 caps, 0 weight):\n {' '.join(map(str, CENTRE))} {1 - np.cos(RADIUS)}\n"


def points(count, seed, ra=(100, 120), dndz=DNDZ):
    rng = np.random.default_rng(seed)
    dec = np.degrees(np.arcsin(rng.uniform(0, np.sin(np.radians(10)), count)))
    z = np.interp(rng.random(count), np.cumsum(dndz) / dndz.sum(), GRID + GRID[1] / 2)
    return Table({"RA": rng.uniform(*ra, count), "DEC": dec, "Z": z})


def box_map(ra=(100, 120), nside=128):
    return SkyMap(nside, np.arange(12 * nside**2), np.ones(12 * nside**2)).within(SkyBox(ra, (0, 10)))


NORTH, SOUTH = points(4000, 1), points(3000, 2, (200, 220), DNDZ * GRID)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    NORTH.write(folder / "north.fits")
    NORTH[:1500].write(folder / "part_0.csv")
    NORTH[1500:].write(folder / "part_1.parquet")
    SOUTH.write(folder / "south.fits")
    for n in (0, 1):
        points(60_000, 10 + n).write(folder / f"north_{n}.ran.fits")
    points(60_000, 12, (200, 220), DNDZ * GRID).write(folder / "south.ran.parquet")
    write_sky_map(folder / "map.fits", box_map())
    (folder / "veto.ply").write_text(VETO)
    return folder


@pytest.fixture
def load(folder):
    def load(text):
        """From the text of a survey file, or from a mapping."""
        if isinstance(text, str):
            (folder / "survey.yaml").write_text(text)
        survey = (
            read_survey_file(folder / "survey.yaml")
            if isinstance(text, str)
            else survey_from_mapping(text, folder=folder)
        )
        samples, report = load_samples(survey)
        assert report["n_used"] + sum(report["dropped"].values()) == report["n_rows"]
        return samples, json.loads(json.dumps(report))

    return load


def assert_follows(n_of_z, dndz):
    found, inner = tabulated(*n_of_z)(GRID), (GRID > 0.08) & (GRID < 0.28)
    np.testing.assert_allclose((found / found.sum())[inner], (dndz / dndz.sum())[inner], rtol=0.12)


@pytest.mark.parametrize("files", ["[part_0.csv, part_1.parquet]", "part_*"])
def test_several_files_are_one_catalogue(load, files):
    (sample,), report = load(f"catalogue: {files}")
    np.testing.assert_array_equal(sample.galaxies.ra, NORTH["RA"][NORTH["Z"] < 0.25])
    assert [(file["file"], file["n_rows"]) for file in report["files"]] == [
        ("part_0.csv", 1500),
        ("part_1.parquet", 2500),
    ]


def test_each_region_has_its_own_galaxies_and_randoms(load, caplog):
    (north, south), report = load("""
n_of_z: randoms
regions:
  north: {catalogue: north.fits, mask: north_*.ran.fits}
  south: {catalogue: south.fits, select: DEC < 8, mask: {path: south.ran.parquet, select: DEC < 8}}
""")
    assert report["n_rows"] == 7000
    assert report["dropped"]["not selected"] == (SOUTH["DEC"] >= 8).sum()
    assert len(north.galaxies) == pytest.approx((NORTH["Z"] < 0.25).sum(), abs=5)
    assert north.mask.area == pytest.approx(np.radians(20) * np.sin(np.radians(10)), rel=0.05)
    assert south.mask.area == pytest.approx(np.radians(20) * np.sin(np.radians(8)), rel=0.1)
    assert_follows(north.n_of_z, DNDZ)
    assert_follows(south.n_of_z, DNDZ * GRID)
    assert "differ in density" not in caplog.text


def test_regions_that_share_randoms_each_get_their_own_n_of_z(load):
    (north, south), _ = load("""
catalogue: [north.fits, south.fits]
n_of_z: [north_0.ran.fits, south.ran.parquet]
regions: {north: {ra: [90, 130]}, south: {ra: [190, 230]}}
""")
    assert_follows(north.n_of_z, DNDZ)
    assert_follows(south.n_of_z, DNDZ * GRID)


def test_randoms_weights_enter_n_of_z(load):
    randoms = points(100_000, 3, dndz=np.ones(601))
    randoms["WEIGHT"] = np.interp(randoms["Z"], GRID, DNDZ)
    assert_follows(load({"catalogue": NORTH, "n_of_z": randoms})[0][0].n_of_z, DNDZ)


def test_n_of_z_from_randoms_keeps_their_counts_and_never_vanishes(load, caplog):
    randoms = points(30_000, 7)
    randoms = randoms[(randoms["Z"] < 0.2) & ((randoms["Z"] < 0.02) | (randoms["Z"] > 0.04))]
    (sample,), _ = load({"catalogue": NORTH, "n_of_z": randoms, "z_range": [0, 0.2]})
    z, counts = sample.n_of_z
    assert (counts[z > 0] > 0).all()
    inside = (z > 0.1) & (z < 0.2)
    assert counts[inside].mean() * 0.1 == pytest.approx((randoms["Z"] > 0.1).sum(), rel=0.005)
    assert np.interp(0.22, z, counts) / counts[inside].mean() == pytest.approx(
        DNDZ[440] / DNDZ[200:400].mean(), rel=0.2
    )
    assert not caplog.text
    load({"catalogue": NORTH, "n_of_z": {"z": GRID, "dndz": DNDZ * (GRID > 0.03)}})
    assert "huge weights" in caplog.text


def test_randoms_of_unequal_density_are_noticed(load, caplog):
    load("catalogue: [north.fits, south.fits]\nmask: [north_*.ran.fits, south.ran.parquet]")
    assert "differ in density" in caplog.text


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"catalogue": ["north.fits", "nor*h.fits"]}, "listed twice"),
        ({"catalogue": "east_*.fits"}, "matches no file"),
        ({"catalogue": []}, "list is empty"),
        ({"catalogue": [NORTH, {**SOUTH.columns, "weight": SOUTH["Z"]}]}, "a weight column, unlike"),
        (
            {"catalogue": None, "regions": {"a": {"catalogue": "north.fits"}, "b": {}}},
            "b: `catalogue` is missing",
        ),
        (
            {"regions": {"a": {"catalogue": "part_0.csv"}, "b": {"catalogue": "part_1.parquet"}}},
            "galaxies of .* overlap",
        ),
        ({"regions": {"a": {"select": "Z < 0.1"}, "b": {"select": "Z > 0.1"}}}, "galaxies of .* overlap"),
        ({"mask": ["map.fits", "north_0.ran.fits"]}, "one HEALPix map"),
        ({"mask": "map.fits", "n_of_z": "randoms"}, "not made of randoms"),
        ({"n_of_z": {"path": "north_0.ran.fits", "select": "Z < 0.2"}}, "randoms cover z from"),
        ({"n_of_z": points(500, 4)["RA", "DEC"]}, "found no redshift"),
        ({"veto": "north.fits"}, "cannot be a veto"),
        ({"veto": "map.fits"}, "invert: true"),
        ({"veto": {"path": np.full(12, 0.5), "ordering": "ring"}}, "fractions"),
        ({"cartesian": {"h": 70}}, "cartesian.h"),
    ],
)
def test_mistakes_are_named(load, settings, cause):
    with pytest.raises(InputError, match=cause):
        load({"catalogue": "north.fits"} | settings)


@pytest.mark.parametrize("mask", ["map.fits", "north_*.ran.fits", None])
def test_a_veto_cuts_the_galaxies_and_the_mask_alike(load, mask):
    settings = {"catalogue": "north.fits", "mask": mask}
    (before,), (after,) = (
        load(settings)[0],
        (vetoed := load(settings | {"veto": ["veto.ply", "veto.ply"]}))[0],
    )
    inside = unit_vectors(NORTH["RA"], NORTH["DEC"]) @ CENTRE > np.cos(RADIUS)
    assert vetoed[1]["dropped"]["vetoed"] == inside.sum() > 0
    assert (after.galaxies.directions() @ CENTRE).max() < np.cos(RADIUS)
    if mask:
        areas = [sample.mask.values.sum() * sample.mask.pixel_area for sample in (before, after)]
        assert areas[0] - areas[1] == pytest.approx(
            np.pi * RADIUS**2, rel=0.002 if mask == "map.fits" else 0.15
        )


def test_holes_finer_than_a_pixel_lower_the_completeness(load, folder):
    stars, depth = points(20_000, 5), 1 - np.cos(np.radians(0.02))
    caps = (
        f"polygon 0 ( 1 caps, 1 weight):\n {x} {y} {z} {depth}\n"
        for x, y, z in unit_vectors(stars["RA"], stars["DEC"])
    )
    (folder / "stars.ply").write_text("".join(caps))
    (sample,), report = load("catalogue: north.fits\nmask: map.fits\nveto: [stars.ply]")
    share = 1 - np.exp(-20_000 * 2 * np.pi * depth / (np.radians(20) * np.sin(np.radians(10))))
    assert 1 - sample.mask.values.mean() == pytest.approx(share, rel=0.03)
    assert report["dropped"]["vetoed"] / 4000 == pytest.approx(share, rel=0.15)


def test_a_map_vetoes_its_flagged_or_its_other_pixels(load):
    flagged = pixel_centres(64, np.arange(12 * 64**2)) @ CENTRE > np.cos(2 * RADIUS)
    settings = {"catalogue": NORTH, "mask": "map.fits"}
    (first,), _ = load(settings | {"veto": {"path": 8 * flagged, "ordering": "nested"}})
    (second,), _ = load(settings | {"veto": {"path": ~flagged, "ordering": "nested", "invert": True}})
    assert first.mask.area == second.mask.area == pytest.approx(box_map().area - flagged.mean() * 4 * np.pi)
    np.testing.assert_array_equal(first.galaxies.z, second.galaxies.z)


@pytest.mark.parametrize("name", ["n(z)", "nz", "N", "value"])
@pytest.mark.parametrize("values", [DENSITY, DNDZ], ids=["density", "dndz"])
def test_the_galaxies_settle_what_a_table_of_n_of_z_holds(load, caplog, name, values):
    (sample,), _ = load({"catalogue": NORTH, "n_of_z": {"z": GRID, name: values}})
    assert_follows(sample.n_of_z, DNDZ)
    assert ("so it is read as that" in caplog.text) == bool(caplog.text) == (values is DENSITY)


def test_a_name_that_the_galaxies_contradict_is_refused_and_the_users_word_is_not(load, caplog):
    table = {"z": GRID, "dndz": DENSITY}
    with pytest.raises(InputError, match="kind: density"):
        load({"catalogue": NORTH, "n_of_z": table})
    (sample,), _ = load({"catalogue": NORTH, "n_of_z": {"path": table, "kind": "dndz"}})
    np.testing.assert_array_equal(sample.n_of_z[1], DENSITY)
    assert "If that is what it is, set" in caplog.text


@pytest.mark.parametrize(
    "table",
    [
        NORTH,
        NORTH.as_array(),
        NORTH.to_pandas(),
        {name: list(column) for name, column in NORTH.columns.items()},
        QTable({"ra": np.radians(NORTH["RA"]) * u.rad, "dec": NORTH["DEC"] * u.deg, "z": NORTH["Z"]}),
        Catalogue(*np.array(list(NORTH.columns.values()))),
    ],
    ids=lambda table: type(table).__name__,
)
def test_a_table_in_memory_gives_what_its_file_does(load, table):
    settings = {
        "z_range": np.array([0.02, 0.2]),
        "mask": Path("map.fits"),
        "fkp_power": np.float32(100),
        "seed": 3,
    }
    (found,), (expected,) = (load({"catalogue": source, **settings})[0] for source in (table, "north.fits"))
    np.testing.assert_allclose(found.galaxies.directions(), expected.galaxies.directions(), atol=1e-14)
    stored = yaml.safe_load(survey_from_mapping({"catalogue": table, **settings}).text)
    assert (stored["z_range"], stored["mask"], stored["catalogue"][-10:]) == (
        [0.02, 0.2],
        "map.fits",
        "in memory>",
    )


def test_a_table_in_memory_has_the_checks_of_a_file(load):
    with pytest.raises(InputError, match=r"the table `catalogue`.*radians"):
        load({"catalogue": {"ra": np.radians(NORTH["RA"]), "dec": np.radians(NORTH["DEC"]), "z": NORTH["Z"]}})
    with pytest.raises(InputError, match="columns of one length"):
        load({"catalogue": {"ra": NORTH["RA"], "dec": SOUTH["DEC"], "z": NORTH["Z"]}})


def test_the_command_line_does_not_replace_a_regions_own_catalogue(folder):
    (folder / "own.yaml").write_text("regions: {a: {catalogue: north.fits}}")
    with pytest.raises(InputError, match="--catalogue cannot replace"):
        read_survey(Namespace(survey=folder / "own.yaml", catalogue=folder / "south.fits"))


def test_the_documented_survey_files_are_valid(repository, folder):
    blocks = re.findall(
        r"```yaml\n(.*?)```", (repository / "docs/reference/survey-files.md").read_text(), re.DOTALL
    )
    surveys = []
    for block in blocks:
        (folder / "shown.yaml").write_text("catalogue: a.fits\n" + block)
        surveys.append(read_survey_file(folder / "shown.yaml"))
    assert len(surveys[0].regions["south"].mask.path) == 2
    assert Formula(surveys[1].options.select).names == ["SPECTYPE", "DELTACHI2", "BGS_TARGET"]


def test_every_key_is_documented(repository):
    page = (repository / "docs/reference/survey-files.md").read_text()
    groups = (Settings, RegionKeys, CatalogueOptions, Cartesian, Columns, MapFile, VetoFile, DistributionFile)
    assert not [
        key.name for group in groups for key in fields(group) if not re.search(rf"[`{{ ]{key.name}[`:]", page)
    ]


def test_chunks_change_nothing(folder, monkeypatch):
    galaxies = Table({**NORTH.columns, "mag": 19.5 - np.random.default_rng(0).exponential(0.7, 4000)})
    maps = {
        "mask": "north_0.ran.fits",
        "veto": "veto.ply",
        "mu_map": {"path": np.full(12, 20.0), "ordering": "ring"},
    }
    settings = {"mag_limit": 19.2, "n_of_z": "randoms", "luminosity_bias": "none", "marginalise": []}
    survey = survey_from_mapping({"catalogue": galaxies, **maps, **settings}, folder=folder)
    (whole,), report = load_samples(survey)
    monkeypatch.setattr("twodf_sh.inputs.formats.table.CHUNK_ROWS", 1700)
    monkeypatch.setattr("twodf_sh.inputs.regions.sample_builder.CHUNK_ROWS", 900)
    (streamed,), chunked_report = stream_samples(survey)
    assert chunked_report == report and report["dropped"]["thinned to uniform completeness"] > 100
    np.testing.assert_array_equal(joined(list(streamed.chunks("", 500))).z, whole.galaxies.z)
    np.testing.assert_allclose(streamed.mask.values, whole.mask.values)
    np.testing.assert_allclose(streamed.n_of_z, whole.n_of_z)


def test_2mrs_magnitudes_are_not_taken_for_b_j(shared_data, load, folder):
    text = (shared_data / "2mrs" / "2MRS_group_member_catalog.dat").read_text()
    (folder / "2mrs.dat").write_text(text.replace("\tKs\t", "\tmag\t", 1))
    with pytest.raises(InputError, match=r"`frame: galactic` and `columns: {ra: long, dec: lat}`"):
        load("catalogue: 2mrs.dat")
    survey = "catalogue: 2mrs.dat\nframe: galactic\ncolumns: {ra: long, dec: lat}\nz_range: [0, 0.06]\n"
    with pytest.raises(InputError, match=r"do not fit the b_J.*luminosity: ks"):
        load(survey)
    (folder / "2mrs.dat").write_text(text)
    assert load(survey + "luminosity: ks")[1]["columns"]["magnitude"] == "Ks"


def test_magnitudes_of_another_band_are_refused(load):
    rng = np.random.default_rng(6)
    absolute = -23.3 - 2.5 * np.log10(rng.gamma(1.0, size=4000))
    galaxies = Table({**NORTH.columns, "mag": absolute + COSMOLOGY.distmod(NORTH["Z"]).value})
    with pytest.raises(InputError, match="do not fit the b_J"):
        load({"catalogue": galaxies})


def test_a_dataset_keeps_and_shows_the_account_of_columns():
    dataset = load_dataset("6dfgs")
    report = load_samples(survey_from_mapping({"catalogue": {**NORTH.columns, "ID": np.arange(4000)}}))[1]
    described = describe_dataset(replace(dataset, provenance={"catalogue": report}))
    assert "RA (ra), DEC (dec), Z (z). Not used: ID." in " ".join(described.text.split())
    assert described.data["provenance"]["catalogue"]["unused_columns"] == ["ID"]
