import json
import re

import astropy.table
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import Table
from ducc0.healpix import Healpix_Base

from twodf_sh.errors import InputError, LimitError
from twodf_sh.inputs.describe import describe_file
from twodf_sh.inputs.formats import reading as formats
from twodf_sh.inputs.masks.completeness import read_mask
from twodf_sh.inputs.masks.randoms import read_randoms
from twodf_sh.inputs.masks.vetoes import read_vetoes
from twodf_sh.inputs.options import MapFile, TableOptions, VetoFile
from twodf_sh.inputs.writers import write_sky_map
from twodf_sh.survey.sky import ra_dec, unit_vectors
from twodf_sh.survey.skymap import SkyMap, pixel_centres

CENTRE = unit_vectors(10.0, -30.0)
DEPTH = 1 - np.cos(np.radians(20))
UNSEEN = -1.6375e30
CAP = f"""1 polygons
polygon 0 ( 1 caps, 0.8 weight, {2 * np.pi * DEPTH} str):
 {CENTRE[0]} {CENTRE[1]} {CENTRE[2]} {DEPTH}
"""


def cap_table(nside, ordering, coordsys="C", partial=False):
    """0.8 within 20 degrees of CENTRE."""
    centres = Healpix_Base(nside, ordering[:4]).pix2vec(np.arange(12 * nside**2))
    centre = SkyCoord(10, -30, unit="deg").galactic.cartesian.xyz.value if coordsys == "G" else CENTRE
    inside = centres @ centre > 1 - DEPTH
    meta = {"PIXTYPE": "HEALPIX", "NSIDE": nside, "ORDERING": ordering, "COORDSYS": coordsys}
    if partial:
        return Table({"PIXEL": np.flatnonzero(inside)[::-1], "SIGNAL": np.full(inside.sum(), 0.8)}, meta=meta)
    return Table({"T": np.where(inside, 0.8, UNSEEN).astype("f4").reshape(-1, 4 * nside)}, meta=meta)


def assert_is_the_cap(mask):
    assert mask.values.sum() * mask.pixel_area == pytest.approx(0.8 * 2 * np.pi * DEPTH, rel=0.01)
    assert (mask.directions() @ CENTRE).min() > np.cos(np.radians(21.5))
    assert (np.diff(mask.pixels) > 0).all()


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("coordsys", ["C", "G"])
@pytest.mark.parametrize(("nside", "ordering"), [(64, "RING"), (64, "NESTED"), (50, "RING")])
def test_every_healpix_layout_gives_the_same_cap(tmp_path, nside, ordering, coordsys, partial):
    cap_table(nside, ordering, coordsys, partial).write(tmp_path / "mask.fits")
    assert_is_the_cap(read_mask(tmp_path / "mask.fits"))


def test_the_ordering_is_never_guessed(tmp_path):
    table = cap_table(64, "NESTED")
    del table.meta["ORDERING"]
    table.write(tmp_path / "mask.fits")
    with pytest.raises(InputError, match="RING or NESTED"):
        read_mask(tmp_path / "mask.fits")
    assert_is_the_cap(read_mask(MapFile(path=tmp_path / "mask.fits", ordering="nested")))


@pytest.mark.parametrize(
    ("partial", "nside", "error", "cause"),
    [
        (False, 32, InputError, "needs 12,288"),
        (True, 8, InputError, "lacks"),
        (True, 16384, LimitError, "8192"),
    ],
)
def test_a_wrong_nside_is_refused(tmp_path, partial, nside, error, cause):
    table = cap_table(16, "RING", partial=partial)
    table.meta["NSIDE"] = nside
    table.write(tmp_path / "mask.fits")
    with pytest.raises(error, match=cause):
        read_mask(tmp_path / "mask.fits")


def test_a_written_map_reads_back_and_is_described(tmp_path):
    write_sky_map(tmp_path / "mask.fits", SkyMap(1, np.array([0, 4, 7]), np.array([0.5, 1, 0.75])), False)
    mask = read_mask(tmp_path / "mask.fits")
    assert (mask.nside, mask.pixels.tolist(), mask.values.tolist()) == (1, [0, 4, 7], [0.5, 1, 0.75])
    summary = json.loads(json.dumps(describe_file(tmp_path / "mask.fits")))
    assert summary["kind"] == "mask"
    assert summary["area_deg2"] == pytest.approx(41252.96 / 4)


def test_mangle_polygons(saved):
    assert_is_the_cap(read_mask(saved(CAP.replace("\n", "\r\n").encode("utf-8-sig"))))
    with pytest.raises(InputError, match="mangle polygons"):
        read_mask(saved(CAP.replace("1 caps", "2 caps")))


def test_too_large_a_map_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "MAX_MAP_VALUES", 3000)
    cap_table(16, "RING").write(tmp_path / "mask.fits")
    with pytest.raises(LimitError, match="more than 3,000 values"):
        read_mask(tmp_path / "mask.fits")


def test_randoms_keep_edges_and_lose_their_noise(tmp_path):
    rng = np.random.default_rng(1)
    ra, dec = rng.uniform(100, 130, 300_000), np.degrees(np.arcsin(rng.uniform(0, 0.25, 300_000)))
    Table({"RA": ra, "DEC": dec})[(ra < 115) | (rng.random(len(ra)) < 0.5)].write(tmp_path / "randoms.fits")
    mask = read_mask(tmp_path / "randoms.fits")
    ra, dec = ra_dec(mask.directions())
    full, half = (mask.values[(abs(ra - middle) < 5) & (abs(dec - 7) < 5)] for middle in (107, 123))
    assert half.mean() / full.mean() == pytest.approx(0.5, abs=0.02)
    poisson = (300_000 * mask.pixel_area / (np.radians(30) * 0.25)) ** -0.5
    assert full.std() / full.mean() < poisson / 3
    assert mask.area == pytest.approx(np.radians(30) * 0.25, rel=0.05)
    assert describe_file(tmp_path / "randoms.fits")["format"] == "randoms"
    with pytest.raises(InputError, match="5 randoms a galaxy"):
        read_randoms(tmp_path / "randoms.fits", TableOptions()).check_outnumber(100_000, 100_000)


def test_too_few_randoms_are_refused(saved):
    with pytest.raises(InputError, match="too few randoms"):
        read_mask(saved("ra dec\n" + "".join(f"{30 + n} 5\n" for n in range(100))))


def test_a_map_may_be_read_as_in_or_out(tmp_path):
    write_sky_map(tmp_path / "m.fits", SkyMap(4, np.array([3, 8]), np.array([0.2, 70.0])))
    mask = read_mask(MapFile(path=tmp_path / "m.fits", binary=True))
    assert (mask.pixels.tolist(), mask.values.tolist()) == ([3, 8], [1, 1])


def test_the_advice_on_a_healsparse_veto_gives_a_veto(tmp_path, monkeypatch):
    class Flags:
        nside_sparse, valid_pixels = 16384, np.array([4, 5, 40, 80])

        def __getitem__(self, pixels):
            return np.array([2, 2, 0, 8])

    monkeypatch.chdir(tmp_path)
    fits.PrimaryHDU(np.arange(12), fits.Header({"PIXTYPE": "HEALSPARSE"})).writeto("flags.hsp")
    with pytest.raises(InputError) as refusal:
        read_vetoes(VetoFile(path=tmp_path / "flags.hsp"))
    exec(
        re.search("For a veto: `(.*)`", str(refusal.value))[1],
        {"m": Flags(), "numpy": np, "astropy": astropy},
    )
    (veto,) = read_vetoes(VetoFile(path=tmp_path / "veto.fits"))
    assert veto.removes(pixel_centres(16384, Flags.valid_pixels)).tolist() == [True, True, False, True]
