"""Formulas, typed names, flags and weights."""

from contextlib import suppress

import numpy as np
import pytest
from astropy.table import MaskedColumn, Table
from hypothesis import given, settings
from hypothesis import strategies as st

from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.columns import column_or_formula, formula_values
from twodf_sh.inputs.catalogues.galaxies import read_catalogue
from twodf_sh.inputs.formats.reading import read_table
from twodf_sh.inputs.formats.sources import MemoryTable
from twodf_sh.inputs.options import CatalogueOptions, Columns

A, B, N = np.array([0.5, 2.0, 4.0, 1.0]), np.array([3.0, 1.0, 2.0, 1.0]), np.array([0, 4, 5, 2**62 + 1])
COLUMNS = {
    **{"A": A, "B": B, "N": N, "g-r": A - B, "class": ["GALAXY", "STAR", "GALAXY", "QSO"]},
    **{"GOOD": [True, False, True, True], "GAP": MaskedColumn([1, 2, 3, 4], mask=[0, 1, 0, 0])},
}
TABLE = read_table(MemoryTable("t", COLUMNS | {"FLUX": np.stack([A, B], axis=1), "F": np.float32([0.1] * 4)}))
NAN = np.nan


@pytest.mark.parametrize("form", ["fits", "csv", "parquet"])
def test_formulas_are_worked_out_as_numpy_would(tmp_path, form):
    Table(COLUMNS).write(tmp_path / "t", format=form)
    table = read_table(tmp_path / "t")
    for text, expected in {
        "A*(B+a-1)": A * (B + A - 1),
        "22.5 - 2.5*LOG10(A) + -B**2/1e1": 22.5 - 2.5 * np.log10(A) - B**2 / 10,
        "where(A > B, max(A, 3), sqrt(B)) * `g-r`": np.where(A > B, np.maximum(A, 3), B**0.5) * (A - B),
        "1 <= A < 4 AND B == 1": [0, 1, 0, 1],
        "(A > 1) & ~(B == 1) | (N == 0)": [1, 0, 1, 0],
        "A > 1 && !(B == 1) || N == 0": [1, 0, 1, 0],
        "N & 1 != 0": [0, 0, 1, 1],
        "N & (1 << 62 | 0x4) == 0": [1, 0, 0, 0],
        "N & 2**2 > 0": [0, 1, 1, 0],
        "class == 'GALAXY' and GOOD": [1, 0, 1, 0],
        'class not in ("STAR", "QSO") or N in [4]': [1, 1, 1, 0],
        "GOOD == true and not (A < 1)": [0, 0, 1, 1],
        "GAP + 1": [2, NAN, 4, 5],
        "GAP != 3": [1, NAN, 0, 1],
        "GAP > 2 or A == 2": [0, 1, 1, 1],
        "where(isfinite(GAP), GAP, 1)": [1, 1, 3, 4],
    }.items():
        np.testing.assert_allclose(formula_values(table, text), expected, err_msg=text)


def test_vectors_and_single_precision():
    np.testing.assert_array_equal(formula_values(TABLE, "FLUX[1] / FLUX[0]"), B / A)
    assert formula_values(TABLE, "F <= 0.1").all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("N == 0 & N == 4", "bind before"),
        ("(N == 0) & B > 1", "bind before"),
        ("N == 0 & A > 1", "bind before"),
        ("A ^ 2 > 1", r"\*\*"),
        ("N = 0", "compare with =="),
        ("A > 0,5", "decimals with a point"),
        ("A (B + 1) > 2", "no function"),
        ("N & 4", "where a condition should"),
        ("class == GALAXY", "no column `GALAXY`"),
        ("class == 'Galaxy'", "has 'GALAXY', which is nearly"),
        ("class > 2", "used as a number"),
        ("N == '0'", "column of text"),
        ("FLUX > 1", r"FLUX\[0\]"),
        ("A > 1 # and B > 1", "cannot be parsed"),
        ("A.B > 0", "may hold only"),
        ("print('a')", "no function"),
        ("[A for A in B]", "cannot be parsed"),
        ("(A)(B)", "may hold only"),
        ("-" * 990 + "A > 0", "deeply|cannot be parsed"),
    ],
    ids=lambda text: text[:20],
)
def test_what_could_mislead_or_run_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        formula_values(TABLE, text, truth=True)


PIECES = "A N GAP class GOOD FLUX 9 0.5 1e999 'x' ( ) [ ] , + - ** % & | << ~ == < and not in min( where( ` ."


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES.split()), min_size=1, max_size=7))
def test_any_text_gives_numbers_or_is_refused_by_name(pieces):
    with suppress(InputError):
        assert formula_values(TABLE, " ".join(pieces)).shape == (4,)


@pytest.mark.parametrize(
    ("typed", "column"),
    [
        ("ra", "RA (deg)"),
        ("cz", "cz_km/s"),
        ("z_helio", "Z helio"),
        ("long", "long[deg]"),
        ("g-r", "g-r"),
        ("ra", "ra_h"),
    ],
)
def test_a_name_may_leave_out_the_files_unit(typed, column):
    assert column_or_formula(read_table(MemoryTable("t", {column: A, "g": B, "r": B})), typed).name == column


@pytest.mark.parametrize(
    ("typed", "column"),
    [
        ("w(fkp)", "w"),
        ("w", "w(fkp)"),
        ("ra_deg", "ra_rad"),
        ("ra [deg]", "ra"),
        ("mag_h", "mag"),
        ("mag", "mag_h"),
        ("w*2", "w2"),
        ("a-b", "a_b"),
        ("z(cmb)", "z"),
    ],
)
def test_a_name_is_never_shortened_or_reinterpreted(typed, column):
    with pytest.raises(InputError, match="has no column"):
        column_or_formula(read_table(MemoryTable("t", {column: A})), typed)


RNG = np.random.default_rng(4)
Z = RNG.uniform(0.02, 0.3, 600)
SYSTOT, CP, NOZ = RNG.uniform(0.9, 1.1, 600), RNG.integers(1, 3, 600), RNG.integers(1, 3, 600)
BAD = np.arange(600) % 10 == 0
NBAR = 0.05 * np.exp(-Z / 0.05)


def read(columns, weight=None, z=None, **options):
    table = {"RA": RNG.uniform(100, 200, 600), "DEC": RNG.uniform(0, 30, 600), "Z": Z} | columns
    return read_catalogue(
        MemoryTable("t", table), CatalogueOptions(columns=Columns(z=z, weight=weight), **options)
    )


def test_boss_weights(caplog):
    columns = {"WEIGHT_SYSTOT": SYSTOT, "WEIGHT_CP": CP, "WEIGHT_NOZ": NOZ}
    formula = "WEIGHT_SYSTOT*(WEIGHT_CP+WEIGHT_NOZ-1)"
    galaxies, report = read(columns, formula, select="Z > 0.1")
    np.testing.assert_allclose(galaxies.weight, (SYSTOT * (CP + NOZ - 1))[Z > 0.1])
    assert (report["dropped"], report["columns"]["weight"]) == ({"not selected": (Z <= 0.1).sum()}, formula)
    assert not caplog.text
    assert read(columns)[0].weight is None
    assert formula in caplog.text


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"ZWARN": 4 * BAD}, {}),
        ({"zWarning": 4 * BAD}, {}),
        ({"NQ": np.where(BAD, 2, 4)}, {}),
        ({"Z_NOQSO": Z, "ZWARNING_NOQSO": BAD, "ZWARNING": ~BAD}, {"z": "Z_NOQSO"}),
        ({"ZWARNING": np.where(BAD, 4, 16)}, {"select": "ZWARNING in (0, 16)"}),
        ({"NQ": np.where(BAD, 1, 2)}, {"select": "NQ >= 2"}),
    ],
)
def test_the_usual_flags_are_applied_unless_the_user_chooses(columns, options):
    np.testing.assert_array_equal(read(columns, **options)[0].z, Z[~BAD])


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("SPECTYPE", "GALAXY", "STAR"),
        ("ZCAT_PRIMARY", True, False),
        ("z_flag", 4, 1),
        ("q_cz", 4, 1),
        ("q_z", 4, 6),
    ],
)
def test_other_flags_are_named_while_they_vary(caplog, name, good, bad):
    read({name: np.full(600, good)})
    assert len(read({name: np.where(BAD, bad, good)}, select=f"{name} == {good!r}")[0]) == 540
    assert not caplog.text
    assert len(read({name: np.where(BAD, bad, good)})[0]) == 600
    assert f"select: {name}" in caplog.text


def test_an_fkp_weight_is_not_applied_twice_in_silence(caplog):
    fkp = 1 / (1 + 4000 * NBAR)
    assert read({"weight": fkp, "nbar [(h/Mpc)^3]": NBAR})[0].weight is None
    assert "is an FKP weight" in caplog.text
    assert read({"weight": SYSTOT, "nbar": NBAR})[0].weight is not None
    read({"weight": fkp * SYSTOT})
    assert "as FKP weights do" in caplog.text
    np.testing.assert_allclose(read({"W": SYSTOT, "W_FKP": fkp}, "W*W_FKP")[0].weight, SYSTOT * fkp)
    assert "includes an FKP weight" in caplog.text


def test_guessed_columns_are_held_against_the_rest(caplog):
    read({"w": RNG.normal(size=600), "mag(r)": 18 + Z})
    assert "If it is no weight" in caplog.text
    assert "`mag(r)` is taken as the magnitude" in caplog.text
    with pytest.raises(InputError, match="unit vector"):
        read({"X": np.sqrt(1 - Z**2), "Y": 0 * Z})
