"""A particle-mesh simulation in a few steps.

Time is the growth factor D, from 0 to 1. The steps are those of the BullFrog integrator (Rampf, List and
Hahn 2024), which keep every step exact to second order in perturbation theory. They are taken with the
second-order growth -3 D^2/7, so the result does not depend on the expansion history.
"""

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.jit import jit
from twodf_sh.mocks.fourier import harmonics, to_field, to_modes

_STEPS = 6
_REFINEMENT = 2  # force-mesh cells between neighbouring particles


def evolve(modes: Floats, side: float) -> tuple[Floats, Floats]:
    """Positions x and velocities dx/dD, each (cells^3, 3) in Mpc/h, from today's linear modes.

    A particle starts at each node of the modes' mesh. Positions are not wrapped into the box.
    """
    cells = len(modes)
    nodes = _REFINEMENT * cells
    spacing = side / nodes
    velocity = _zeldovich(modes)
    velocity *= nodes / (2 * np.pi)
    # Midway between the force mesh's nodes, the undisturbed lattice has an even density.
    position = np.empty_like(velocity)
    for axis, index in enumerate(np.indices((cells,) * 3, np.float32, sparse=True)):
        position.reshape(cells, cells, cells, 3)[..., axis] = _REFINEMENT * index + 0.5
    mesh = np.empty((nodes,) * 3, np.float32)
    spectrum = np.empty((nodes, nodes, nodes // 2 + 1), np.complex64)
    for step in range(_STEPS):
        _drift(position, velocity, (1 if step else 0.5) / _STEPS)
        mesh.fill(0)
        deposit(mesh, position, 1.0, np.broadcast_to(np.float32(_REFINEMENT**3), len(position)))
        _solve_poisson(to_modes(mesh, spectrum))
        memory = (4 * step * (4 * step + 1) - 5) / (4 * step * (4 * step + 7) + 7)
        _kick(to_field(spectrum, mesh), position, velocity, memory, (1 - memory) * _STEPS / (step + 0.5))
    _drift(position, velocity, 0.5 / _STEPS)
    position -= 0.5
    position *= spacing
    velocity *= spacing
    return position, velocity


def _zeldovich(modes: Floats) -> Floats:
    """The displacement i k delta/k^2, in a box of side 2 pi."""
    axes = [axis.astype(np.float32) for axis in harmonics(len(modes))]
    potential = 1j * modes / np.maximum(axes[0] ** 2 + axes[1] ** 2 + axes[2] ** 2, 1)
    return np.stack([to_field(axis * potential).ravel() for axis in axes], axis=-1)


def _solve_poisson(spectrum: Floats) -> None:
    """Divide by k^2. Undoing the mesh's smoothing too would overshoot a run of twice the resolution."""
    x, y, z = (
        ((2 * np.pi / len(spectrum) * axis) ** 2).astype(np.float32) for axis in harmonics(len(spectrum))
    )
    spectrum[0, 0, 0] = 0
    across = np.maximum((y + z)[0], 1e-12)
    for plane, along in zip(spectrum, x.ravel(), strict=True):
        plane /= along + across


@jit
def _drift(position: Floats, velocity: Floats, interval: float) -> None:
    for particle in range(len(position)):
        for axis in range(3):
            position[particle, axis] += interval * velocity[particle, axis]


@jit
def _wrapped(nodes: int) -> Floats:
    """A table of i mod nodes for i from -nodes, which is faster than dividing."""
    return (np.arange(3 * nodes) % nodes).astype(np.uint64)


@jit
def deposit(mesh: Floats, position: Floats, scale: float, weight: Floats) -> None:
    """Add weights to the mesh by cloud-in-cell. `scale` turns positions into cells."""
    nodes = len(mesh)
    wrap = _wrapped(nodes)
    for p in range(len(position)):
        x = position[p, 0] * scale + nodes
        y = position[p, 1] * scale + nodes
        z = position[p, 2] * scale + nodes
        i, j, k = int(x), int(y), int(z)
        for a in range(2):
            for b in range(2):
                share = weight[p] * (x - i if a else 1 + i - x) * (y - j if b else 1 + j - y)
                mesh[wrap[i + a], wrap[j + b], wrap[k]] += share * (1 + k - z)
                mesh[wrap[i + a], wrap[j + b], wrap[k + 1]] += share * (z - k)


@jit
def _kick(potential: Floats, position: Floats, velocity: Floats, memory: float, pull: float) -> None:
    """v = memory v + pull grad(potential), by four-point differences read off by cloud-in-cell."""
    nodes = len(potential)
    wrap = _wrapped(nodes)
    for p in range(len(position)):
        x, y, z = position[p, 0] + nodes, position[p, 1] + nodes, position[p, 2] + nodes
        i, j, k = int(x), int(y), int(z)
        tx, ty, tz = x - i, y - j, z - k
        wx, wy, wz = (1 - tx, tx), (1 - ty, ty), (1 - tz, tz)
        dx, dy, dz = _slope_weights(tx), _slope_weights(ty), _slope_weights(tz)
        fx = fy = fz = 0.0
        for a in range(2):
            for b in range(2):
                for n in range(6):
                    fx += wy[a] * wz[b] * dx[n] * potential[wrap[i + n - 2], wrap[j + a], wrap[k + b]]
                    fy += wx[a] * wz[b] * dy[n] * potential[wrap[i + a], wrap[j + n - 2], wrap[k + b]]
                    fz += wx[a] * wy[b] * dz[n] * potential[wrap[i + a], wrap[j + b], wrap[k + n - 2]]
        velocity[p, 0] = memory * velocity[p, 0] + pull * fx
        velocity[p, 1] = memory * velocity[p, 1] + pull * fy
        velocity[p, 2] = memory * velocity[p, 2] + pull * fz


@jit
def _slope_weights(t: float) -> tuple[float, float, float, float, float, float]:
    """The stencil (1, -8, 0, 8, -1)/12 at two neighbouring nodes, mixed as 1 - t and t."""
    s = 1 - t
    return s / 12, (t - 8 * s) / 12, -8 * t / 12, 8 * s / 12, (8 * t - s) / 12, -t / 12
