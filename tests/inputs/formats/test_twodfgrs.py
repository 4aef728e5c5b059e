import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twodf_sh.inputs.catalogues.galaxies import read_catalogue


def object_lines(layout, dec="-00 30 00.0", z=0.1, quality=4):
    """An invented object, whose other tokens all differ from those that should be read."""
    start = (
        f"  7 2 TGX001Z001 859 12 27 26.00 -00 13 25.0 12 29 60.00 {dec} 18.9 18.5 18.7 18.6 0.4 18.3 17.2"
    )
    if layout == "best":
        return f"{start} 0.3333 {z} 99MAR {quality} 1 0.4444 1 9.1 -9.999 0 21.0 -2.1\n"
    spectrum = "  7 TGX001Z001 1999:03:14 99MAR 0.5555 0.5555 5 1 0.4444 1 9.1 -9.999 0 21.0 -2.1\n"
    return f"{start} 1 0.3333 {z} {quality} 99MAR\n" + 2 * spectrum


@given(
    st.sampled_from(["best", "all"]),
    st.sampled_from(["-", "+", " ", "- "]),
    st.sampled_from([0, 0, 1, 37]),
    st.integers(0, 59),
    st.floats(0, 60).map(lambda seconds: round(seconds, 1)),
    st.booleans(),
)
def test_both_layouts_give_j2000_bjsel_and_z_helio(saved, layout, sign, degrees, minutes, seconds, packed):
    text = object_lines(layout, f"{sign}{degrees:02d} {minutes:2d} {abs(seconds):4.1f}").encode()
    galaxies, _ = read_catalogue(saved(gzip.compress(text) if packed else text))
    dec = (degrees + minutes / 60 + seconds / 3600) * (-1 if "-" in sign else 1)
    found = [galaxies.ra, galaxies.dec, galaxies.z, galaxies.magnitude, galaxies.plate]
    np.testing.assert_allclose(np.ravel(found), [187.5, dec, 0.1, 18.5, 859])


@pytest.mark.parametrize("layout", ["best", "all"])
def test_unusable_objects_are_counted(saved, layout):
    faults = [{}, {"z": -9, "quality": 1}, {"quality": 2}, {"z": 0.0003}]
    text = "".join(object_lines(layout, **fault) for fault in faults) + object_lines(layout)[:70]
    _, report = read_catalogue(saved(text))
    assert (report["n_rows"], report["n_usable"]) == (5, 1)
    assert report["dropped"] == {
        "redshift not positive": 1,
        "quality below 3": 1,
        "star (z below 0.002)": 1,
        "wrong number of fields": 1,
    }
