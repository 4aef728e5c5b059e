import numpy as np
import pytest

from twodf_sh.mocks import Recipe
from twodf_sh.mocks.mean_density import Selection
from twodf_sh.mocks.placement import CELL, BoxLimits, plan_layout


def test_stated_overlap_matches_a_direct_count(make_region):
    # So dense that every place has the same weight, which makes the overlap one of plain volume.
    region = make_region(1e7, ra=(0, 90), dec=(-30, 30))
    selection, rng = Selection(region, Recipe(z_range=(0, 0.1))), np.random.default_rng(0)
    layout = plan_layout([selection], BoxLimits(64, 256, gap=100, fill=0.9), rng)
    side, shared = layout.cells * CELL, []
    points = (
        rng.choice(region.footprint.directions(), 3000) * selection.r_max * np.cbrt(rng.random((3000, 1)))
    )
    images = side * (np.indices((3, 3, 3)).reshape(3, -1).T - 1)
    for one in layout.placements[::2]:
        in_box = (points[rng.integers(3000, size=400)] @ one.rotation.T + one.observer) % side
        count = 0
        for other in layout.placements:
            seen = ((in_box - other.observer)[:, None] + images).reshape(-1, 3) @ other.rotation
            count += region.footprint.at(seen[np.linalg.norm(seen, axis=1) < selection.r_max]).sum() / 400
        shared.append(count - 1)
    assert layout.overlap == pytest.approx(np.mean(shared), rel=0.2)
    # Placed at random, they would overlap by about the share of the box that they fill.
    assert (
        layout.overlap
        < 0.7 * (len(layout.placements) - 1) * region.footprint.area * selection.r_max**3 / 3 / side**3
    )
