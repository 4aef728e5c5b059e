"""What gravity adds to the scatter of beta: python benchmarks/anisotropy_scatter.py BOXES.

Particle-mesh boxes are cut into cubes, and each cube's beta is estimated from its Fourier modes along each
axis. A copy of the field with random phases has the same spectrum and a Gaussian scatter. The difference of
the two variances, times a cube's volume, is printed in (Mpc/h)^3. None of the likelihood's code is used.
"""

import argparse
import json
from pathlib import Path

import numpy as np

from twodf_sh.mocks import Recipe
from twodf_sh.mocks.fourier import harmonics, to_field, to_modes
from twodf_sh.mocks.particle_mesh import deposit
from twodf_sh.mocks.snapshot import find_snapshot, peak_weight

_SIDE, _CELLS, _BLOCKS, _K_MAX, _GROWTH_RATE = 1024.0, 128, 64, 0.15, 0.47
# The bias, the peaks' variance as in harder mocks, and the factor on velocities.
_TRACERS = {"mass, at rest": (1.0, 1.0, 0), "mass": (1.0, 1.0, 1), "bias 1.3": (1.3, 0.8, 1)}


def fields(snapshot, bias, variance, velocities):
    """The overdensity in redshift space, with each axis in turn as the line of sight, moved to the last."""
    corners = np.indices((_BLOCKS,) * 3, np.float32).reshape(3, -1).T * np.float32(_SIDE / _BLOCKS)
    rows = snapshot.particles.astype(np.float32)
    position = np.repeat(corners, np.diff(snapshot.starts), axis=0) + rows[:, :3]
    weight = peak_weight(bias - 1, rows[:, 6], snapshot.peak_rms, variance).astype(np.float32)
    for axis in range(3):
        moved, mesh = position.copy(), np.zeros((_CELLS,) * 3, np.float32)
        moved[:, axis] += velocities * _GROWTH_RATE * rows[:, 3 + axis]
        deposit(mesh, moved, _CELLS / _SIDE, weight)
        yield np.moveaxis(mesh / mesh.mean() - 1, axis, -1).copy()


def cube_powers(field, cuts):
    size = _CELLS // cuts
    cubes = field.reshape(cuts, size, cuts, size, cuts, size).transpose(0, 2, 4, 1, 3, 5)
    return np.abs(np.fft.rfftn(cubes.reshape(-1, size, size, size), axes=(1, 2, 3))) ** 2


def betas(powers, cuts, beta):
    """Each cube's departure from the mean beta, with its amplitude free."""
    x, y, z = harmonics(_CELLS // cuts)
    n = np.sqrt(x**2 + y**2 + z**2)
    used = (n > 0) & (2 * np.pi * cuts / _SIDE * n < _K_MAX)
    mu2, root = (z / n.clip(min=1))[used] ** 2, np.sqrt(np.where(z + 0 * n > 0, 2.0, 1.0))[used]
    design = root[:, None] * np.column_stack([np.ones_like(mu2), 2 * mu2 / (1 + beta * mu2)])
    ratios = powers[:, used] / powers[:, used].mean(axis=0)
    amplitude, change = np.linalg.lstsq(design, (root * ratios).T)[0]
    return change / (amplitude + change * np.average(design[:, 1] / root, weights=root**2))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boxes", type=Path, help="the folder in which boxes are kept")
    parser.add_argument("--seed", type=int, default=302)
    parser.add_argument("-n", type=int, default=4, help="the number of boxes")
    args, rng, meshes = parser.parse_args(), np.random.default_rng(0), {name: [] for name in _TRACERS}
    for number in range(args.n):
        snapshot = find_snapshot(Recipe(kind="nonlinear"), 256, args.seed, number, args.boxes)
        for name, tracer in _TRACERS.items():
            meshes[name] += fields(snapshot, *tracer)
    for name, (bias, _, velocities) in _TRACERS.items():
        phases = (to_modes(rng.standard_normal(each.shape, np.float32)) for each in meshes[name])
        gaussian = [
            to_field(np.abs(to_modes(a)) * b / np.abs(b)) for a, b in zip(meshes[name], phases, strict=True)
        ]
        for cuts in (4, 8):
            true, random = (
                betas(
                    np.concatenate([cube_powers(each, cuts) for each in group]),
                    cuts,
                    velocities * _GROWTH_RATE / bias,
                )
                for group in (meshes[name], gaussian)
            )
            volume = (_SIDE / cuts) ** 3
            error = np.hypot(np.std(true**2), np.std(random**2)) / np.sqrt(len(true))
            found = {"gaussian": random.var(), "excess": true.var() - random.var(), "error": error}
            print(
                json.dumps(
                    {"tracer": name, "side": _SIDE / cuts}
                    | {key: round(volume * x, -2) for key, x in found.items()}
                )
            )


if __name__ == "__main__":
    main()
