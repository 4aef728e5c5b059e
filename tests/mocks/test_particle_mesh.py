"""Gravity against perturbation theory, and the measurements against brute force."""

import numpy as np
import pytest

from twodf_sh.mocks.measure import pair_dispersion
from twodf_sh.mocks.particle_mesh import evolve

CELLS, SIDE = 64, 2 * np.pi
START = np.indices((CELLS,) * 3).reshape(3, -1).T * SIDE / CELLS


def run(*waves):
    """Displacement and velocity for delta = 0.2 sum cos(k.q)."""
    modes = np.zeros((CELLS, CELLS, CELLS // 2 + 1), np.complex64)
    for wave in waves:
        modes[wave] = 0.1
    position, velocity = evolve(modes, SIDE)
    return position - START, velocity


def test_one_wave_follows_the_zeldovich_solution():
    for field in run((0, 0, 1)):
        np.testing.assert_allclose(field, -0.2 * np.sin(START) * [0, 0, 1], atol=0.002)


def test_crossed_waves_couple_as_second_order_theory_says():
    first, second = np.array([1, 0, 1]), np.array([-1, 0, 1])
    # At right angles, div(psi_2) = -(3/7) delta_1 delta_2 D^2, of which the wave along z is half.
    wave = -3 / 7 * 0.2**2 / 2 * np.sin(2 * START[:, 2]) / 2
    displacement, velocity = run(tuple(first), tuple(second))
    assert displacement[:, 2] @ wave / (wave @ wave) == pytest.approx(1, abs=0.05)
    assert velocity[:, 2] @ wave / (wave @ wave) == pytest.approx(2, abs=0.1)


def test_pair_dispersion_counts_pairs_and_leaves_out_infall():
    rng = np.random.default_rng(2)
    position = rng.random((3000, 3)) * 8
    noise = rng.standard_normal((3000, 3)) * np.where(position[:, :1] < 4, 1, 3)
    cell = (position // 4) @ [4, 2, 1]
    first, second = np.nonzero(np.triu(cell[:, None] == cell, 1))
    expected = np.sqrt(np.mean((noise[first] - noise[second]) ** 2))
    assert pair_dispersion(position - 8, noise - 2 * position, 8.0, 2) == pytest.approx(expected, rel=2e-3)
