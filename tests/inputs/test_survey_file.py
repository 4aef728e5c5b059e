import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import yaml
from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError
from twodf_sh.inputs.survey_file import read_survey_file, settings_from_mapping
from twodf_sh.survey.settings import Accuracy, Settings
from twodf_sh.survey.sky import SkyBox

FULL = """\
catalogue: data/galaxies.fits
description: Café survey
z_range: [1e-5, .2]
cosmology: {omega_m: 0.25, w: -.5}
luminosity_bias: none
evolution: no
marginalise: []
seed: 010
mask: {path: mask.fits, ordering: NESTED}
regions:
  sgp: {ra: [324.5, 55.5], dec: [-37.6, -21.8], mag_limit: optimise, mag_limit_map: depth.fits}
  no: {ra: [55.5, 100], mask: null, mag_limit: 19}
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "survey.yaml"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_survey_file(path)

    read.folder = path.parent
    return read


def test_only_the_catalogue_is_needed(read):
    survey = read("catalogue: absent.fits")
    assert survey.settings == Settings()
    assert {name: region.box for name, region in survey.regions.items()} == {"all": SkyBox()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_values_mean_what_they_look_like(read, encoding):
    survey = read(FULL.replace("\n", "\t\r\n"), encoding)
    assert survey.settings == Settings(
        z_range=(1e-5, 0.2),
        cosmology=Background(0.25, -0.5),
        luminosity_bias="none",
        evolution=False,
        marginalise=(),
    )
    assert (survey.catalogue, survey.seed) == (read.folder / "data" / "galaxies.fits", 10)
    assert survey.description == "Café survey"
    assert survey.regions["sgp"].mask.ordering == "nested"
    assert (survey.regions["no"].mask, survey.regions["no"].mag_limit) == (None, 19)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("zrange: [0, 0.2]", "Did you mean `z_range`"),
        ("regions: {a: {maks: m.fits}}", "regions.a: unknown key `maks`. Did you mean `mask`"),
        ("cosmology: {Omega_m: 0.3}", "Did you mean `omega_m`"),
        ("catalogue: b.fits", "line 2: `catalogue` is given twice"),
        ("z_range: [0.3, 0.2]", "min < max"),
        ("k_range: [0,02, 0,15]", "decimal points"),
        ("fkp_power: 5,000", "decimal point"),
        ("fkp_power: .nan", "a number"),
        ("ra: [12:30, 14:00]", "a number"),
        ("modes: slepain", "slepian or paper"),
        ("evolution: 2", "true or false"),
        ("karhunen_loeve: 0", "above 0"),
        ("accuracy: {l_max: 5}", "accuracy.l_max.*0.25 to 4"),
        ("regions: {a/b: {}}", "cannot name a region"),
        ("regions: {a: {ra: [350, 10]}, b: {ra: [5, 20]}}", "overlap"),
        ("mag_limit: optimise", "needs `mag_limit_map`"),
        ("self_calibrate: true", "needs a `mask`"),
        ("cosmology:\n\tw: -1", "not tabs"),
        ("seed: !!python/name:builtins.len", "line 2.*constructor"),
    ],
)
def test_mistakes_are_named(read, line, cause):
    with pytest.raises(InputError, match=cause):
        read(f"catalogue: a.fits\n{line}\n")


def test_a_code_page_is_not_guessed(read):
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read(FULL, "cp1252")


@given(
    st.builds(
        Settings,
        z_range=st.tuples(st.floats(0, 0.1), st.floats(0.2, 3)),
        cosmology=st.builds(Background, st.floats(0.1, 1), st.floats(-2, -0.5)),
        evolution=st.booleans(),
        marginalise=st.sampled_from([(), ("depth",), ("completeness", "depth")]),
        karhunen_loeve=st.none() | st.floats(1e-6, 1),
        fingers_of_god=st.sampled_from(["none", "k0"]),
        accuracy=st.builds(Accuracy, l_max=st.floats(0.25, 4)),
    )
)
def test_settings_survive_json_and_yaml(read, chosen):
    mapping = json.loads(json.dumps(asdict(chosen)))
    assert settings_from_mapping(mapping, "dataset") == chosen
    assert read(yaml.safe_dump({"catalogue": "a.fits", **mapping})).settings == chosen


@settings(max_examples=150)
@given(st.integers(0, len(FULL)), st.integers(0, 12), st.text("01.-:,[]{}&*!?~ \na", max_size=4))
def test_a_damaged_file_is_valid_or_refused_by_name(read, start, length, damage):
    with suppress(InputError):
        low, high = read(FULL[:start] + damage + FULL[start + length :]).settings.z_range
        assert 0 <= low < high <= 3


def test_importing_it_does_not_import_astropy():
    code = "import sys, twodf_sh.inputs.survey_file; sys.exit('astropy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
