import hashlib
import json
from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits

from twodf_sh.errors import InputError
from twodf_sh.inputs.loading import load_samples
from twodf_sh.inputs.survey_file import read_survey_file
from twodf_sh.inputs.writers import write_catalogue, write_sky_map
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.skymap import SkyMap

RNG = np.random.default_rng(3)
RA, DEC, Z = RNG.uniform(-20, 20, 30_000), RNG.uniform(-10, 10, 30_000), RNG.uniform(0.01, 0.35, 30_000)
GALAXIES = Catalogue(RA % 360, DEC, Z, None, 19.5 - RNG.exponential(0.7, 30_000), (RA // 10 + 2).astype(int))


def box_map(ra, dec, value=1.0):
    return SkyMap(128, np.arange(12 * 128**2), np.full(12 * 128**2, value)).within(SkyBox(ra, dec))


@pytest.fixture
def load(tmp_path):
    def load(text, galaxies=GALAXIES, **maps):
        write_catalogue(tmp_path / "g.fits", galaxies, {}, True)
        for name, sky_map in maps.items():
            write_sky_map(tmp_path / f"{name}.fits", sky_map, True)
        (tmp_path / "survey.yaml").write_text(f"catalogue: g.fits\n{text}")
        samples, report = load_samples(read_survey_file(tmp_path / "survey.yaml"))
        assert report["n_used"] == sum(len(sample.galaxies) for sample in samples)
        assert report["n_used"] + sum(report["dropped"].values()) == report["n_rows"] == len(galaxies)
        return samples, json.loads(json.dumps(report))

    return load


def test_regions_may_cross_ra_zero(load, tmp_path):
    (tmp_path / "n.txt").write_text("0 0\n0.1 4\n0.2 2\n0.3 1\n")
    text = "z_range: [0.05, 0.2]\nregions: {a: {ra: [350, 5], n_of_z: n.txt}, b: {ra: [5, 20], dec: [0, 10]}}"
    (a, b), report = load(text)
    in_range = (Z > 0.05) & (Z < 0.2)
    np.testing.assert_array_equal(a.galaxies.z, Z[in_range & (RA > -10) & (RA < 5)])
    np.testing.assert_array_equal(b.galaxies.z, Z[in_range & (RA > 5) & (DEC > 0)])
    assert report["dropped"]["in no region"] == ((RA < -10) | (RA > 5) & (DEC < 0)).sum()
    assert (a.n_of_z[1].tolist(), b.n_of_z) == ([0, 4, 2, 1], None)
    assert report["file"] == "g.fits"
    assert report["sha256"] == hashlib.sha256((tmp_path / "g.fits").read_bytes()).hexdigest()


def test_a_few_galaxies_outside_the_mask_are_dropped_with_a_warning(load, caplog):
    (sample,), report = load("mask: m.fits\ndec: [-10, 5]", m=box_map((341, 20), (-10, 10)))
    assert "lie outside this mask" in caplog.text
    assert report["dropped"]["outside the mask"] == pytest.approx(0.75 * 30_000 / 40, rel=0.4)
    assert sample.mask.at(sample.galaxies.directions()).all()
    assert sample.mask.area == pytest.approx(np.radians(39) * np.sin(np.radians([10, 5])).sum(), rel=0.03)


@pytest.mark.parametrize(
    ("keyword", "value", "remedy"),
    [("ORDERING", "RING", "ordering: nested"), ("COORDSYS", "G", "frame: j2000")],
)
def test_a_mislabelled_mask_is_diagnosed(load, tmp_path, keyword, value, remedy):
    write_sky_map(tmp_path / "m.fits", box_map((340, 20), (-10, 10)), False)
    fits.setval(tmp_path / "m.fits", keyword, value=value, ext=1)
    with pytest.raises(InputError, match=f"They fit if.*{remedy}"):
        load("mask: m.fits")
    assert load(f"mask: {{path: m.fits, {remedy}}}")[1]["n_used"] > 0.95 * (Z < 0.25).sum()


def test_empty_parts_of_the_mask_are_reported(load, caplog):
    load("mask: m.fits", m=box_map((340, 20), (-10, 10)))
    assert "has no galaxies" not in caplog.text
    load("mask: m.fits", m=box_map((340, 26), (-10, 10)))
    assert "has no galaxies" in caplog.text
    with pytest.raises(InputError, match="has no galaxies"):
        load("mask: m.fits", m=box_map((340, 60), (-10, 10)))


def test_overlapping_masks_are_refused(load):
    mask = box_map((340, 20), (-10, 10))
    with pytest.raises(InputError, match="masks of regions `a` and `b` overlap"):
        load("regions: {a: {mask: m.fits}, b: {mask: n.fits}}", m=mask, n=mask)


def test_maps_give_the_separable_sample(load):
    values = {"m": 0.9, "depth": 19.2, "mu": 20.0}
    maps = {name: box_map((340, 20), (-10, 10), value) for name, value in values.items()}
    text = "mask: m.fits\nmag_limit: optimise\nmag_limit_map: depth.fits\nmu_map: mu.fits\n"
    (sample,), report = load(text + "mask_includes_mu: false", **maps)
    assert report["regions"]["all"]["mag_limit"] == sample.mag_limit <= 19.2
    assert sample.mask.values == pytest.approx(0.9 * 0.99 * (1 - np.exp(sample.mag_limit - 20)))
    assert report["dropped"]["thinned to uniform completeness"] > 1000
    assert load(text)[0][0].mask.values.mean() > 1.2 * sample.mask.values.mean()


def test_self_calibration_is_reported(load):
    text = "mask: m.fits\nmag_limit: 19.4\nself_calibrate: true"
    (sample,), report = load(text, m=box_map((340, 20), (-10, 10)))
    assert list(report["regions"]["all"]["plates"]) == ["0", "1", "2", "3"]
    assert 19.3 < sample.mag_limit < 19.4


def test_galaxies_without_magnitudes_go_only_when_magnitudes_are_needed(load):
    galaxies = replace(GALAXIES, magnitude=np.where(RA > 19, 99.0, 18.0))
    assert "missing magnitude" not in load("", galaxies)[1]["dropped"]
    dropped = load("luminosity_bias: magnitudes", galaxies)[1]["dropped"]
    assert dropped["missing magnitude"] == ((RA > 19) & (Z < 0.25)).sum()
    with pytest.raises(InputError, match="has no magnitudes"):
        load("luminosity_bias: magnitudes", replace(GALAXIES, magnitude=None))


def test_an_empty_region_is_refused(load):
    with pytest.raises(InputError, match="region `a` has no galaxies"):
        load("regions: {a: {ra: [100, 120], mag_limit: 19}}")


def test_ra_that_may_be_in_hours_needs_a_unit(tmp_path):
    (tmp_path / "g.csv").write_text("ra,dec,z\n12.5,-30,0.1\n23.0,-31,0.2\n")
    path = tmp_path / "survey.yaml"
    path.write_text("catalogue: g.csv")
    with pytest.raises(InputError, match="may be in hours"):
        load_samples(read_survey_file(path))
    path.write_text("catalogue: g.csv\nunits: {ra: hours}")
    assert load_samples(read_survey_file(path))[0][0].galaxies.ra.tolist() == [187.5, 345]
