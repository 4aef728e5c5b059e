"""The account of columns, and the warnings about unused ones. Each remedy is followed to its end."""

import json
import logging
import re

import numpy as np
import pytest
from astropy.table import Table

import yaml
from twodf_sh.inputs.catalogues import plausibility, unused
from twodf_sh.inputs.describe import describe_file
from twodf_sh.inputs.loading import load_samples
from twodf_sh.inputs.survey_file import survey_from_mapping
from twodf_sh.survey.sky import unit_vectors

N = 900
RNG = np.random.default_rng(8)
RA, DEC, Z = RNG.uniform(100, 160, N), RNG.uniform(0, 30, N), RNG.uniform(0.03, 0.2, N)
SKY = {"RA": RA, "DEC": DEC, "Z": Z}
OBSERVED = Z + RNG.normal(0, 1e-3, N)
GOOD = RNG.random(N) < 0.8
FIBRE = RNG.choice([1, 2, 3], N, p=[0.9, 0.08, 0.02])
REAL, MOVED = (3000 * z[:, None] * unit_vectors(RA, DEC) for z in (Z, OBSERVED))
IN_MPC = {"cartesian": {"unit": "Mpc/h"}}


def load(catalogue, **keys):
    (sample,), report = load_samples(survey_from_mapping({"catalogue": catalogue, **keys}))
    return sample.galaxies, report


@pytest.fixture
def followed(caplog):
    def follow(catalogue, name, **keys):
        """The galaxies once the first remedy is taken. One warning must name the column, and then none."""
        load(catalogue, **keys)
        (message,) = caplog.messages
        assert f"`{name}" in message
        caplog.clear()
        remedy = re.search(r"`(\w+: (?:[^`']|'[^']*')+)`(?: and `(.*?)`)?", message)
        for key, value in yaml.safe_load("\n".join(remedy.groups(""))).items():
            keys[key] = keys.get(key, {}) | value if isinstance(value, dict) else value
        galaxies = load(catalogue, **keys)[0]
        assert not caplog.messages
        return galaxies

    return follow


@pytest.mark.parametrize("name", ["Z_OBS", "zrsd", "col 7"])
def test_a_second_redshift_is_found_under_any_name(followed, name):
    np.testing.assert_array_equal(followed(SKY | {name: OBSERVED}, name).z, OBSERVED)


def test_a_second_redshift_may_be_a_velocity(followed):
    np.testing.assert_allclose(followed(SKY | {"cz": 299792.458 * OBSERVED}, "cz").z, OBSERVED)


@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ({"Position": REAL, "RSDPosition": MOVED}, "RSDPosition"),
        (dict(zip(["x", "y", "z", "xs", "ys", "zs"], [*REAL.T, *MOVED.T], strict=True)), "xs"),
    ],
)
def test_a_second_position_in_space(followed, columns, name):
    np.testing.assert_allclose(followed(columns, name, **IN_MPC).z, load({"Position": MOVED}, **IN_MPC)[0].z)


def test_a_second_position_on_the_sky(followed):
    moved = {"A": RA + RNG.normal(0, 0.2, N), "D": DEC + RNG.normal(0, 0.2, N)}
    np.testing.assert_array_equal(followed(SKY | moved, "A").dec, moved["D"])


def test_a_position_at_other_distances_than_the_redshifts(followed):
    np.testing.assert_array_equal(followed(SKY | {"RSDPosition": MOVED}, "RSDPosition").z, Z)


@pytest.mark.parametrize("form", ["fits", "csv", "hdf5", "parquet", "votable"])
@pytest.mark.parametrize(
    "values", [GOOD, GOOD.astype(int), np.where(GOOD, "Y", "N"), np.where(GOOD, "T", "F")]
)
def test_any_boolean_that_varies_is_named(followed, tmp_path, form, values):
    Table(SKY | {"KEPT": values}).write(
        tmp_path / "g", format=form, **({"path": "g"} if form == "hdf5" else {})
    )
    np.testing.assert_array_equal(followed(tmp_path / "g", "KEPT").z, Z[GOOD])


def test_a_boolean_with_spaces_in_its_name(followed):
    np.testing.assert_array_equal(followed(SKY | {"is ok": GOOD}, "is ok").z, Z[GOOD])


def test_the_sample_is_bounded_and_spans_sorted_files(followed, small_chunks, monkeypatch):
    monkeypatch.setattr(unused, "SAMPLE_ROWS", 100)
    sizes, sample_of = [], unused._sample_of
    monkeypatch.setattr(unused, "_sample_of", lambda *given: sizes.append(len(given[2])) or sample_of(*given))
    table = Table(SKY | {"KEPT": np.arange(N) < 800})
    assert len(followed([table[:800], table[800:]], "KEPT")) == 800
    assert 100 < sum(sizes) < N / 2


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("ws", FIBRE),
        ("collisions", FIBRE),
        ("w_sys", RNG.uniform(1, 2, N)),
        ("my_weight", RNG.uniform(5, 50, N)),
    ],
)
def test_what_looks_like_a_weight_is_named(followed, caplog, name, values):
    load(SKY | {name: values}, columns={"weight": "none"})
    np.testing.assert_array_equal(followed(SKY | {name: values}, name).weight, values)


def test_a_weight_beside_the_one_that_was_guessed(followed):
    total = RNG.uniform(1, 2, N)
    np.testing.assert_array_equal(
        followed(SKY | {"WEIGHT": total, "WEIGHT_CP": FIBRE}, "WEIGHT_CP").weight, total
    )


def test_harmless_columns_are_listed_but_draw_no_warning(caplog):
    density = 0.05 * np.exp(-Z / 0.05)
    harmless = {
        **{"ID": np.arange(N), "NAME": [f"g{n}" for n in range(N)], "CAP": np.where(GOOD, "NGC", "SGC")},
        **{"cz": np.round(299792.458 * Z), "Z_ERR": 1e-3 * Z, "DISTANCE": 3000 * Z, "XYZ": REAL},
        **{"TARGET_RA": RA + 1e-4, "TARGET_DEC": DEC - 1e-4, "RAB1950": RA - 0.6, "DEB1950": DEC + 0.3},
        **{"TILERA": np.round(RA), "TILEDEC": np.round(DEC), "VELOCITY3": RNG.normal(0, 300, (N, 3))},
        **{"NZ": density, "WEIGHT_FKP": 1 / (1 + 4000 * density), "W1": RNG.normal(15, 1, N)},
        **{"ALL": np.ones(N, bool), "WEIGHT_ONE": np.ones(N), "MEMBERS": RNG.geometric(0.2, N)},
    }
    assert load(SKY | harmless)[1]["unused_columns"] == list(harmless)
    assert not caplog.messages


def test_the_account_says_what_each_column_was_used_for(caplog, tmp_path):
    caplog.set_level(logging.INFO)
    Table(SKY | {"A": FIBRE, "B": FIBRE, "ZWARN": 0 * FIBRE, "ID": np.arange(N)}).write(tmp_path / "g.fits")
    report = load(tmp_path / "g.fits", columns={"weight": "A*B"}, select="Z > 0.05 and A < 3")[1]
    assert json.loads(json.dumps(report["used_columns"])) == {
        **{"RA": ["ra"], "DEC": ["dec"], "Z": ["z", "select"]},
        **{"A": ["weight", "select"], "B": ["weight"], "ZWARN": ["flag"]},
    }
    assert "Z (z, select), A (weight, select), B (weight), ZWARN (flag). Not used: ID." in caplog.text
    assert describe_file(tmp_path / "g.fits")["unused_columns"] == ["A", "B", "ID"]


def test_angles_in_parts_are_accounted_for():
    parts = {"RAh": 10, "RAm": 5, "RAs": 1.5, "DE-": "-", "DEd": 3, "DEm": 4, "DEs": 5}
    report = load({name: np.full(N, value) for name, value in parts.items()} | {"Z": Z})[1]
    assert (set(report["used_columns"]), report["unused_columns"]) == ({*parts, "Z"}, [])


@pytest.mark.parametrize("held", [100_000, 300])
@pytest.mark.parametrize(
    ("arcsec", "km_s", "warns"), [(0, 0, True), (0.1, 10, True), (0, 3000, False), (60, 0, False)]
)
def test_repeats_need_not_be_exact(caplog, monkeypatch, held, arcsec, km_s, warns):
    monkeypatch.setattr(plausibility, "_HELD_FOR_REPEATS", held)
    noise = np.random.default_rng(1).normal(size=(3, 200)) * [[arcsec / 3600], [arcsec / 3600], [km_s / 3e5]]
    load(
        [SKY, {name: values[:200] + shift for (name, values), shift in zip(SKY.items(), noise, strict=True)}]
    )
    found = re.search(r"about (\d+) rows repeat", caplog.text)
    assert (int(found[1]) if found else 0) == pytest.approx(200 * warns, rel=0.3)
