"""Small surveys to simulate."""

import numpy as np
import pytest

from twodf_sh.cosmology.background import Background
from twodf_sh.mocks import MockRegion
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.skymap import SkyMap


@pytest.fixture(scope="session")
def make_region():
    sky = SkyMap(128, np.arange(12 * 128**2), np.ones(12 * 128**2))

    def make(galaxies=20_000, z_max=0.1, ra=(5, 35), dec=(-10, 10), name="patch", counts=None):
        """`galaxies` is the number expected below `z_max`, unless the function `counts` gives dN/dz."""
        footprint = sky.within(SkyBox(ra, dec))
        z = np.linspace(0, 1.5 * z_max, 301)
        if counts:
            return MockRegion(name, footprint, z, counts(z), 19.3)
        shape = z**1.5 * np.exp(-((z / 0.13) ** 2))
        total = footprint.area * np.trapezoid(shape[:201], z[:201])
        return MockRegion(name, footprint, z, shape * galaxies / total, 19.3)

    return make


@pytest.fixture(scope="session")
def cube_power():
    def measure(catalogue, centre, side, cells, density):
        """|delta_k|^2 less shot noise in a cube about a point of the z axis."""
        points = catalogue.directions() * Background().distance(catalogue.z)[:, None] - [0, 0, centre]
        inside = np.all(np.abs(points) < side / 2, axis=1)
        weight = np.ones(inside.sum()) if catalogue.weight is None else catalogue.weight[inside]
        counts = np.histogramdd(points[inside], cells, [(-side / 2, side / 2)] * 3, weights=weight)[0]
        return (np.abs(np.fft.fftn(counts)) ** 2 - weight @ weight) / (density**2 * side**3)

    return measure
