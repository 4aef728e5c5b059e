import bz2
import gzip
import pickle
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from twodf_sh.errors import InputError, LimitError, TwoDFError
from twodf_sh.inputs.catalogues.galaxies import read_catalogue
from twodf_sh.inputs.formats.opening import read_text
from twodf_sh.inputs.options import CatalogueOptions, Columns

CLEAN = "ra,dec,z\n187.5,-0.5,0.1\n30.0,12.25,0.05\n"
EXPECTED = [[187.5, 30], [-0.5, 12.25], [0.1, 0.05]]
FORMS = {
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": "RA (°);Dec (°);z\n187,5;-0,5;0,1\n30;12,25;0,05\n".encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "spreadsheet": "sep=,\nMy galaxies,,\n,,\n" + CLEAN + ",,\nTotal,217.5,11.75\n",
    "trailing delimiter": "ra,dec,z\n187.5,-0.5,0.1,\n30.0,12.25,0.05,\n",
    "index column": ",ra,dec,z\n0,187.5,-0.5,0.1\n1,30.0,12.25,0.05\n",
    "quoted": '"ra","note","dec","z"\n"187,5","a, b\nc","-0,5","0,1"\n30,,"12,25","0,05"\n',
    "repeated header": CLEAN.replace("\n30", "\nra,dec,z\n30"),
    "commented header": "# made in 2003\n# columns: ra dec z\n187.5 -0.5 0.1 # ok\n# 1 2 3\n30 12.25 0.05\n",
    "units in names": "RA (h)  Dec [deg]  z\n12.5 -0.5 0.1\n2 12.25 0.05\n",
    "row of units": "id ra dec z\n   h deg\n1 12.5 -0.5 0.1\n2 2 12.25 0.05\n",
    "aligned with tabs": "ra\t\tdec\tz\n187.5\t-0.5\t0.1\n30\t\t12.25\t0.05\n",
    "spaced angles": "name RA Dec z\na 12 30 00 -00 30 00 0.1\nb 02 00 00 +12 15 00 0.05\n",
    "split angles": "RAh,RAm,RAs,DEd,DEm,DEs,z\n12,30,0,-00,30,0,0.1\n2,0,0,12,15,0,0.05\n",
    "markdown": "| ra | dec | z |\n|---|---|---|\n| 187.5 | -0.5 | 0.1 |\n| 30 | 12.25 | 0.05 |\n",
    "boxed": "| ra | dec | z |\n| 187.5 | -0.5 | 0.1 |\n| 30 | 12.25 | 0.05 |\nTotal: 2 rows\n",
    "commas above spaces": "# ra, dec, z, plate number\n187.5 -0.5 0.1 7\n30 12.25 0.05 8\n",
    "spaces above commas": "# ra dec z\n187.5,-0.5,0.1\n30,12.25,0.05\n",
    "vizier": (
        "#\n#Coosys\tJ2000:\teq_FK5 J2000\n#Column\tz\t(F7.4)\tredshift\n\n"
        'Name\tRAJ2000\tDEJ2000\tz.obs\tz\tq_z\n \t"h:m:s"\t"d:m:s"\t \t \t \n----\t---\t---\t--\t--\t-\n'
        "A\t12 30 00.00\t-00 30 00.0\t0.1001\t0.1000\t4\nB\t02 00 00.00\t+12 15 00.0\t\t0.0500\t3\n\n#END#\n"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_galaxies(saved, form):
    galaxies, report = read_catalogue(saved(FORMS[form]))
    np.testing.assert_allclose([galaxies.ra, galaxies.dec, galaxies.z], EXPECTED)
    assert (report["n_rows"], report["dropped"], report["doubts"]) == (2, {}, [])


@settings(max_examples=100)
@given(
    rows=st.lists(
        st.tuples(st.floats(25, 359), st.floats(-90, 90), st.floats(1e-5, 1)), min_size=1, max_size=6
    ),
    order=st.permutations(range(3)),
    marks=st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", ","), ("  ", "."), (" ", ","), ("|", ".")]
    ),
    title=st.sampled_from(["", "Galaxies of 2003", "RA Dec and z of 12 galaxies", "# a, b; c"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_any_saved_table_reads_back(saved, rows, order, marks, title, newline, encoding):
    delimiter, point = marks
    cells = [("RA", "Dec", "Redshift"), *([repr(value).replace(".", point) for value in row] for row in rows)]
    lines = [title, *(delimiter.join(row[n] for n in order) for row in cells)]
    galaxies, _ = read_catalogue(saved(newline.join(lines).encode(encoding)))
    np.testing.assert_array_equal(np.transpose([galaxies.ra, galaxies.dec, galaxies.z]), rows)


@settings(max_examples=150)
@given(st.sampled_from([form for form in FORMS.values() if isinstance(form, str)]), st.data())
def test_a_damaged_table_is_accounted_for_or_refused_by_name(saved, text, data):
    start = data.draw(st.integers(0, len(text)))
    damage = data.draw(st.text('0159.,;-:#"\t\n ez(|', max_size=4))
    with suppress(TwoDFError):
        galaxies, report = read_catalogue(
            saved(text[:start] + damage + text[start + data.draw(st.integers(0, 5)) :])
        )
        assert len(galaxies) + sum(report["dropped"].values()) == report["n_rows"]
        assert np.isfinite([galaxies.ra, galaxies.dec, galaxies.z]).all()


def test_bad_rows_are_counted_and_located(saved, caplog):
    _, report = read_catalogue(saved(CLEAN + "#N/A,1,0.1\n40,1\n40,1,about 0.1\n40,95,0.1\n40,1,\n40,1,-9\n"))
    assert report["dropped"] == {
        "missing position": 1,
        "wrong number of fields": 1,
        "unreadable redshift": 1,
        "position out of range": 1,
        "missing redshift": 1,
        "redshift not positive": 1,
    }
    assert "line 6: `z` is 'about 0.1'" in caplog.text


def test_columns_without_a_header_go_by_number(saved):
    path = saved("0.1 187.5 -0.5\n0.05 30 12.25\n")
    with pytest.raises(InputError, match="no header"):
        read_catalogue(path)
    galaxies, _ = read_catalogue(path, CatalogueOptions(columns=Columns(ra="2", dec="3", z="1")))
    np.testing.assert_allclose([galaxies.ra, galaxies.dec, galaxies.z], EXPECTED)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("ra,dec,z\n", "no rows"),
        ("ra,dec,z\n187,5,-0,5,0,1\n", "decimal commas"),
        ('ra,dec,cz\n187.5,-0.5,"12,345"\n30.5,1.5,950\n', "line 2.*decimals or thousands"),
        ("ra;dec;cz\n187,5;-0,5;12.345\n30,5;1,5;950\n", "decimals or thousands"),
        (CLEAN + "dec,ra,z\n10,50,0.1\n", "line 4: a second table"),
        (CLEAN + "40,1\n" * 3, "wrong number of fields|no header"),
        ("ra,dec,z,Z\n187.5,-0.5,0.1,0.2\n", "could both be meant"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot be read"),
        (pickle.dumps({"ra": [1.0]}, protocol=4), "pickle"),
        ("<!DOCTYPE html><html>404</html>", "web page"),
    ],
)
def test_refusals_name_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_catalogue(saved(content))


def test_the_size_limit_applies_after_unpacking(saved):
    with pytest.raises(LimitError, match="more than 1 MB"):
        read_text(saved(gzip.compress(b"0" * 2**21)), 2**20)
