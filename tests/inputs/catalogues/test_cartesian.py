import h5py
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.cosmology import FlatLambdaCDM
from astropy.table import Table

from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.galaxies import read_catalogue
from twodf_sh.inputs.formats.sources import MemoryTable
from twodf_sh.inputs.options import Cartesian, CatalogueOptions
from twodf_sh.survey.settings import Settings

RA, DEC, Z = (
    np.array([187.5, 30.0, 350.25, 5.0]),
    np.array([-0.5, 12.25, -31.0, 80]),
    np.array([0.1, 0.05, 0.2, 0.6]),
)


def xyz(hubble=100, omega_m=0.3, frame="icrs"):
    sky = SkyCoord(RA, DEC, unit="deg").transform_to(frame)
    return sky.cartesian.xyz.value * FlatLambdaCDM(hubble, omega_m).comoving_distance(Z).value


def check(source, settings=None, frame=None, **cartesian):
    source = MemoryTable("t", source) if isinstance(source, Table) else source
    options = CatalogueOptions(frame=frame, cartesian=Cartesian(**cartesian) if cartesian else None)
    galaxies, _ = read_catalogue(source, options, settings or Settings())
    np.testing.assert_allclose([galaxies.ra, galaxies.dec, galaxies.z], [RA, DEC, Z], atol=1e-6)


@pytest.mark.parametrize(
    "header",
    ["# x[Mpc/h], y[Mpc/h], z[Mpc/h]", "X_Mpch Y_Mpch Z_Mpch", "x (h^-1 Mpc) y (h^-1 Mpc) z (h^-1 Mpc)"],
)
def test_a_stated_unit_is_enough(saved, header):
    check(saved(header + "\n" + "".join(f"{x} {y} {z}\n" for x, y, z in xyz().T)))


def test_units_cosmology_observer_and_frame():
    check(Table(xyz(67).T, names=[*"xyz"], units=["Mpc"] * 3), h=0.67)
    check(
        Table(1e3 * xyz().T + [5e5, 0, -1e5], names=[*"abc"]),
        x="a",
        y="b",
        z="c",
        unit="kpc/h",
        observer=(5e5, 0, -1e5),
    )
    check(Table(xyz(omega_m=0.25).T, names=[*"xyz"]), unit="mpc/h", cosmology=Background(0.25))
    check(Table(xyz(omega_m=0.25).T, names=[*"xyz"]), Settings(cosmology=Background(0.25)), unit="mpc/h")
    check(Table(xyz(frame="galactic").T, names=[*"xyz"]), frame="galactic", unit="mpc/h")


def test_a_column_of_redshifts_outranks_the_distances():
    check(Table([*(3 * xyz()), Z], names=[*"xyz", "redshift"]))
    check(Table([*(3 * xyz()), Z], names=["x_pos", "y_pos", "z_pos", "z"]))


def test_one_column_of_vectors(tmp_path):
    with h5py.File(tmp_path / "g.h5", "w") as file:
        file["Position"] = xyz().T
        file["Position"].attrs["unit"] = "Mpc/h"
    check(tmp_path / "g.h5")


@pytest.mark.parametrize(
    ("table", "cartesian", "cause"),
    [
        (Table(xyz().T, names=[*"xyz"]), {}, "cartesian: {unit: Mpc/h}"),
        (Table(xyz().T, names=[*"xyz"], units=["Mpc"] * 3), {}, "need the h"),
        (Table(xyz().T / 1e3, names=[*"xyz"]), {"unit": "mpc/h"}, "farthest point"),
        (Table(xyz().T * 1e3, names=[*"xyz"]), {"unit": "mpc/h"}, "out of range"),
        (Table(xyz().T, names=[*"abc"]), {"unit": "mpc/h"}, "no single x, y and z"),
    ],
)
def test_no_unit_is_guessed(table, cartesian, cause):
    with pytest.raises(InputError, match=cause):
        check(table, **cartesian)


def test_a_simulations_box_needs_an_observer():
    box = MemoryTable("t", Table(np.random.default_rng(0).uniform(0, 500, (2000, 3)), names=[*"xyz"]))
    for observer, n_doubts in ((None, 1), ((250, 250, 250), 0)):
        options = CatalogueOptions(cartesian=Cartesian(unit="mpc/h", observer=observer))
        assert len(read_catalogue(box, options)[1]["doubts"]) == n_doubts


def test_the_6dfgs_gives_its_published_angles_and_redshifts(shared_data):
    found, expected = (
        read_catalogue(shared_data / "6dfgs" / name)[0] for name in ("6dfgs_data.dat.gz", "galaxies.fits")
    )
    for name in ("ra", "dec", "z"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-8)
    assert found.weight is None
