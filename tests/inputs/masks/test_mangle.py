import re

import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st

from twodf_sh.errors import InputError, LimitError
from twodf_sh.inputs.masks import polygons as geometry
from twodf_sh.inputs.masks.completeness import read_mask
from twodf_sh.inputs.masks.mangle import read_polygons
from twodf_sh.inputs.options import MapFile
from twodf_sh.survey.sky import ra_dec, unit_vectors

AXIS = unit_vectors(70.0, -20.0)


def ply(polygons, heading=""):
    """From (weight, [(axis, cm), ...])."""
    lines = [f"{len(polygons)} polygons{heading}"]
    for number, (weight, caps) in enumerate(polygons):
        lines.append(f"polygon {number} ( {len(caps)} caps, {weight} weight, 0 pixel, 0 str):")
        lines += [" " + " ".join(f"{value:.17g}" for value in (*axis, cm)) for axis, cm in caps]
    return "\n".join(lines) + "\n"


def area(mask):
    return mask.values.sum() * mask.pixel_area


def random_directions(rng, count):
    vectors = rng.normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@pytest.mark.parametrize(
    "heading", ["", "\npixelization 4d\nsnapped", "\nreal 10\npixelization 6s\nbalkanized"]
)
def test_a_later_polygon_overrides_an_earlier_one(saved, heading):
    wide, hole = (1, [(AXIS, 0.03)]), (0.25, [(AXIS, 0.01)])
    assert area(read_mask(saved(ply([wide, hole], heading)))) == pytest.approx(2 * np.pi * 0.0225, rel=1e-3)
    assert area(read_mask(saved(ply([hole, wide], heading)))) == pytest.approx(2 * np.pi * 0.03, rel=1e-3)
    files = MapFile(path=(saved(ply([wide])), saved(ply([(0, hole[1])]))))
    assert area(read_mask(files)) == pytest.approx(2 * np.pi * 0.02, rel=1e-3)


def test_the_whole_sky_in_sixteen_polygons(saved):
    def side(ra):
        return unit_vectors(ra + 90.0, 0.0)

    wedges = [
        ((n + 1) / 8, [(side(45 * n), 1), (side(45 * n + 45), -1), ((0, 0, 1), north)])
        for north in (1, -1)
        for n in range(8)
    ]
    mask = read_mask(saved(ply(wedges)))
    assert len(mask.pixels) == 12 * mask.nside**2
    assert mask.values.mean() == pytest.approx(4.5 / 8, rel=1e-3)
    np.testing.assert_array_equal(mask.at(unit_vectors([20, 100, 340], [50, -5, 80])), [1 / 8, 3 / 8, 1])


def test_narrow_islands_are_found(saved):
    depth = 1 - np.cos(np.radians(0.05))
    islands = [(1, [(axis, depth)]) for axis in random_directions(np.random.default_rng(1), 500)]
    assert area(read_mask(saved(ply(islands)))) == pytest.approx(500 * 2 * np.pi * depth, rel=0.02)


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_the_index_agrees_with_trying_every_polygon(saved, seed):
    rng = np.random.default_rng(seed)
    centre = random_directions(rng, 1)[0]

    def near(count):
        vectors = centre + 0.2 * rng.normal(size=(count, 3))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def caps():
        others = zip(near(3), rng.choice([-1, 1, 1], 3) * 10 ** rng.uniform(-4, 0.4, 3), strict=True)
        return [(near(1)[0], 10 ** rng.uniform(-5, -1)), *others][: rng.integers(1, 5)]

    polygons, points = [(1, caps()) for _ in range(60)], near(20_000)
    expected = np.full(len(points), -1)
    for number, (_, own) in enumerate(polygons):
        tests = [(1 - points @ axis <= cm) if cm > 0 else (1 - points @ axis > -cm) for axis, cm in own]
        expected[np.all(tests, axis=0)] = number
    assert (expected >= 0).any()
    np.testing.assert_array_equal(read_polygons([saved(ply(polygons))], None).polygon_at(points), expected)


def test_pymangle_agrees_once_the_order_is_reversed(saved):
    pymangle = pytest.importorskip("pymangle")
    rng = np.random.default_rng(2)
    polygons = [
        (rng.random(), list(zip(random_directions(rng, 3), rng.uniform(-1, 1, 3), strict=True)))
        for _ in range(9)
    ]
    points = random_directions(rng, 3000)
    expected = pymangle.Mangle(str(saved(ply(polygons[::-1])))).weight(*ra_dec(points))
    found = read_polygons([saved(ply(polygons))], None).weight_towards(points)
    np.testing.assert_allclose(found, expected.astype(float))


def test_polygons_in_another_frame_and_in_many_blocks(saved, small_chunks, monkeypatch):
    monkeypatch.setattr(geometry, "_BATCH", 30)
    sky = SkyCoord(np.arange(100) * 3.0, 40, unit="deg")
    text = ply([(0.5, [(axis, 1e-5), (-axis, -1)]) for axis in sky.galactic.cartesian.xyz.value.T])
    holders = read_polygons([saved(text)], "galactic").polygon_at(sky.cartesian.xyz.value.T)
    np.testing.assert_array_equal(holders, np.arange(100))


TWO = ply([(0.5, []), (1, [((0, 0, 1), 0.5)])])


@pytest.mark.parametrize(
    "text",
    [
        TWO.replace("0.5", "0,5"),
        TWO.replace(" ", "\t").replace("\n", "\r\n\r\n"),
        "# my mask\n"
        + TWO.replace("2 polygons\n", "").replace(" 0 pixel,", "").replace("1 0.5", "1 5D-1 # cap"),
        ply([(0.5, [])]) + ply([(1, [((0, 0, 1), 0.5)])], "\nsnapped"),
    ],
)
def test_ways_of_writing_polygons(saved, text):
    assert read_polygons([saved(text)], None).weight_towards(np.eye(3)).tolist() == [0.5, 0.5, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TWO.replace("2 polygons", "3 polygons"), "cut short"),
        (TWO[:-5], "number 2 in the file"),
        (TWO.replace("0 0 1", "10 20 1"), "unit vector"),
        (TWO.replace("0.5 weight", "nan weight"), "number 1 in the file"),
        (ply([(0, [(AXIS, 0.01)])]), "give it as `veto`"),
    ],
)
def test_damaged_polygons_are_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_mask(saved(text))


def test_too_many_overlaps_are_refused(saved, monkeypatch):
    monkeypatch.setattr(geometry, "_MOST_PAIRS", 10_000)
    with pytest.raises(LimitError, match="too many polygons"):
        read_mask(saved(TWO))


def test_the_documented_conversion_of_fits_polygons(repository, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    caps = {
        "XCAPS": [[AXIS, -AXIS, AXIS]],
        "CMCAPS": [[0.02, 0.1, -0.005]],
        "NCAPS": [3],
        "USE_CAPS": [0b101],
    }
    Table(caps | {"WEIGHT": [0.5]}).write("mask.fits")
    blocks = re.findall(
        r"```python\n(.*?)```", (repository / "docs/reference/survey-files.md").read_text(), re.DOTALL
    )
    exec(next(block for block in blocks if "XCAPS" in block), {})
    assert area(read_mask(tmp_path / "mask.ply")) == pytest.approx(0.5 * 2 * np.pi * 0.015, rel=1e-3)


@pytest.mark.parametrize(
    ("header", "weight"),
    [
        ("polygon 0 ( 1 caps, 0.5 ):", 0.5),
        ("polygon 0 ( 1 caps, 0.5):", 0.5),
        ("polygon 0 1 0.5", 0.5),
        ("polygon 0 1 0.5 7 0.06", 0.5),
        ("polygon 0 ( 1, 0.5, 7 ):", 0.5),
        ("polygon 0 ( 1 caps, 7 pixel, 0.5 weight):", 0.5),
        ("polygon 0 ( 1 caps, 0.06 str):", 1),
        ("polygon 0 1", 1),
    ],
)
def test_the_numbers_of_a_header_are_read_by_position(saved, header, weight):
    path = saved(f"{header}\n 0 0 1 0.01\n".encode("utf-8-sig"))
    assert area(read_mask(path)) == pytest.approx(weight * 2 * np.pi * 0.01, rel=2e-3)


def test_polygons_may_be_read_as_in_or_out(saved, caplog):
    path = saved(ply([(7, [(AXIS, 0.03)]), (9000, [(AXIS, 0.02)]), (0, [(AXIS, 0.01)])]))
    assert area(read_mask(MapFile(path=path, binary=True))) == pytest.approx(2 * np.pi * 0.02, rel=1e-3)
    assert not caplog.messages
    read_mask(path)
    assert "binary: true" in caplog.text
