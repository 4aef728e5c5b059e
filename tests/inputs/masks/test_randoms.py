"""Randoms get the galaxies' checks, and only those in the range of redshift make the mask."""

import logging
import re

import numpy as np
import pytest
from astropy.table import Table, vstack

import yaml
from twodf_sh.errors import InputError
from twodf_sh.inputs.describe import describe_file
from twodf_sh.inputs.loading import load_samples
from twodf_sh.inputs.survey_file import survey_from_mapping
from twodf_sh.survey.sky import unit_vectors


def points(count, seed):
    u = np.random.default_rng(seed).random((3, count))
    return Table({"RA": 100 + 15 * u[0], "DEC": np.degrees(np.arcsin(u[1] / 6)), "Z": 0.01 + 0.29 * u[2]})


def without_near_corner(table):
    return table[(table["Z"] > 0.2) | (table["RA"] > 105)]


GALAXIES, RANDOMS = points(3000, 1), points(40_000, 2)
RNG = np.random.default_rng(3)


def load(galaxies=GALAXIES, **keys):
    (sample,), report = load_samples(
        survey_from_mapping({"catalogue": galaxies, "z_range": [0.05, 0.2], **keys})
    )
    assert report["n_used"] + sum(report["dropped"].values()) == report["n_rows"]
    return sample, report


def assert_same_mask(first, second):
    np.testing.assert_array_equal(first.mask.pixels, second.mask.pixels)
    np.testing.assert_allclose(first.mask.values, second.mask.values)


@pytest.mark.parametrize("n_of_z", [None, "randoms"])
def test_only_randoms_in_the_range_of_redshift_make_the_mask(caplog, n_of_z):
    randoms = without_near_corner(RANDOMS)
    sample, _ = load(without_near_corner(GALAXIES), mask=randoms, n_of_z=n_of_z)
    assert not caplog.messages
    assert sample.mask.area == pytest.approx(np.radians(10) / 6, rel=0.1)
    cut = randoms[(randoms["Z"] >= 0.05) & (randoms["Z"] < 0.2)]["RA", "DEC"]
    assert_same_mask(sample, load(without_near_corner(GALAXIES), mask=cut)[0])


def test_galaxies_in_edge_pixels_that_the_randoms_missed_draw_no_warning(caplog):
    others = points(200_000, 5)
    missed = others[load(mask=RANDOMS)[0].mask.at(unit_vectors(others["RA"], others["DEC"])) == 0][:1]
    missed["Z"] = 0.1
    assert load(vstack([GALAXIES, missed]), mask=RANDOMS)[1]["dropped"]["outside the mask"] == 1
    assert not caplog.messages


def test_sky_without_galaxies_in_the_range_is_reported(caplog):
    load(without_near_corner(GALAXIES), mask=RANDOMS["RA", "DEC"])
    assert "has no galaxies in `z_range`" in caplog.text


def test_galaxies_outside_the_mask_are_counted_after_the_cut_in_redshift(caplog):
    _, report = load(mask=RANDOMS[RANDOMS["RA"] > 102])
    n_outside, n_in_range = report["dropped"]["outside the mask"], sum(abs(GALAXIES["Z"] - 0.125) < 0.075)
    assert f"{n_outside} of {n_in_range:,} galaxies" in caplog.text
    assert n_outside + report["n_used"] == n_in_range


@pytest.mark.parametrize(
    ("z", "warns"),
    [(0.0, True), (0.5, True), (np.where(RANDOMS["RA"] < 105, np.nan, RANDOMS["Z"]), True), (18.0, False)],
)
def test_randoms_whose_redshifts_do_not_serve_all_count(caplog, z, warns):
    randoms = RANDOMS.copy()
    randoms["Z"] = z
    sample, _ = load(mask=randoms)
    assert ("made from all of them" in caplog.text) == warns
    caplog.clear()
    assert_same_mask(sample, load(mask={"path": randoms, "columns": {"z": "none"}})[0])
    assert_same_mask(sample, load(mask=RANDOMS["RA", "DEC"])[0])
    assert not caplog.messages


def test_randoms_that_are_too_few_only_in_the_range_draw_a_warning(caplog):
    load(mask=RANDOMS[(RANDOMS["Z"] > 0.2) | (np.arange(len(RANDOMS)) % 4 == 0)])
    assert "Only those in `z_range` count" in caplog.text
    with pytest.raises(InputError, match="at least 5 randoms a galaxy"):
        load(mask=RANDOMS[:9000])


@pytest.mark.parametrize("key", ["mask", "n_of_z"])
@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"w": 1 / (1 + 20 * np.exp(-RANDOMS["Z"] / 0.1))}, "as FKP weights do"),
        (
            {"WEIGHT_A": RNG.uniform(0.9, 1.1, 40_000), "WEIGHT_B": RNG.uniform(0.9, 1.1, 40_000)},
            "`WEIGHT_B` may",
        ),
        ({"OBSERVED": RNG.random(40_000) < 0.9}, "`OBSERVED` looks like a flag"),
    ],
)
def test_advice_about_randoms_works_when_followed(caplog, key, columns, cause):
    randoms = Table({**RANDOMS.columns, **columns})
    load(**{key: randoms})
    (message,) = (message for message in caplog.messages if cause in message)
    caplog.clear()
    advice = yaml.safe_load(re.search(rf"`({key}: \{{.*?\}})`", message)[1])
    load(**{key: advice[key] | {"path": randoms}})
    assert not caplog.messages


def test_the_randoms_columns_are_accounted_for(caplog, tmp_path):
    caplog.set_level(logging.INFO)
    for n in (0, 1):
        Table({**RANDOMS[n::2].columns, "ID": np.arange(20_000)}).write(tmp_path / f"r{n}.fits")
    _, report = load(mask=tmp_path / "r*.fits", n_of_z="randoms")
    assert [(each["file"], each["unused_columns"]) for each in report["randoms"]] == [
        ("r0.fits", ["ID"]),
        ("r1.fits", ["ID"]),
    ]
    assert (
        "Randoms from r0.fits and 1 more. Columns used, in j2000: RA (ra), DEC (dec), Z (z)." in caplog.text
    )
    weights = {"WEIGHT_A": RANDOMS["Z"], "WEIGHT_B": RANDOMS["Z"]}
    Table({**RANDOMS["RA", "DEC"].columns, **weights}).write(tmp_path / "bare.fits")
    assert describe_file(tmp_path / "bare.fits")["unused_columns"] == list(weights)


def test_binary_is_refused_where_it_has_no_meaning():
    with pytest.raises(InputError, match="holds randoms"):
        load(mask={"path": RANDOMS, "binary": True})
    with pytest.raises(InputError, match="mu_map: `binary` applies only"):
        load(mask=RANDOMS, mu_map={"path": "mu.fits", "binary": True})
