import math

import pytest
from astropy.coordinates import Angle
from hypothesis import given
from hypothesis import strategies as st

from twodf_sh.inputs.formats.numbers import decimal, sexagesimal


@given(st.floats(-90, 90), st.sampled_from([":", " ", "dms", "°'\""]), st.booleans())
def test_sexagesimal_inverts_astropy(degrees, separators, always_sign):
    text = Angle(degrees, "deg").to_string(sep=separators, precision=3, pad=True, alwayssign=always_sign)
    assert sexagesimal(text) == pytest.approx(degrees, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "value"),
    [("-00 30 00", -0.5), ("-0:30", -0.5), ("- 0 30 0,0", -0.5), ("+00 29 60.0", 0.5), ("12h30m", 12.5)],
)
def test_sexagesimal_keeps_the_sign_of_zero(text, value):
    assert sexagesimal(text) == pytest.approx(value)


@pytest.mark.parametrize("text", ["12 61 00", "12 30 61", "00 -30 00", "12 30.5 10", "12:30:00:00", "12", ""])
def test_malformed_angles_give_no_number(text):
    assert math.isnan(sexagesimal(text))


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"), st.sampled_from("eED"))
def test_decimal_inverts_repr(value, mark, exponent):
    assert decimal(repr(value).replace(".", mark).replace("e", exponent)) == value


@pytest.mark.parametrize("text", ["1_0", "1,200.5", "0x10", "1.5-", "(3)", "1 2"])
def test_other_spellings_give_no_number(text):
    assert math.isnan(decimal(text))
