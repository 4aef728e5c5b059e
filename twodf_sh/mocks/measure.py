"""What a particle-mesh box really holds."""

from dataclasses import dataclass

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.jit import jit
from twodf_sh.mocks.fourier import deconvolve, harmonics, to_modes
from twodf_sh.mocks.particle_mesh import deposit

_BAND_WIDTH = 0.15  # either side of a band's centre, as a share of it
_LARGE_SCALE = 0.06  # h/Mpc


@dataclass(frozen=True, eq=False)
class Ruler:
    """Compares fields of a box with its own linear `modes`, so that cosmic variance cancels."""

    modes: Floats
    side: float

    def density(self, position: Floats, weight: Floats) -> Floats:
        """Modes of the density contrast of weighted particles."""
        mesh = np.zeros((len(self.modes),) * 3, np.float32)
        deposit(mesh, position, len(mesh) / self.side, weight)
        modes = to_modes(mesh)
        modes /= modes[0, 0, 0].real
        deconvolve(modes, 2)
        return modes

    def convergence(self, velocity: Floats) -> Floats:
        """Modes of minus the divergence of the velocities, each taken at its particle's starting place."""
        total = np.zeros_like(self.modes)
        for axis, component in zip(harmonics(len(total)), velocity.T, strict=True):
            total -= to_modes(component.reshape((len(total),) * 3)) * axis.astype(np.float32)
        return total * (2j * np.pi / self.side)

    def amplitude(self, field: Floats) -> float:
        """The k = 0 limit of <field delta_L*>/<|delta_L|^2>, from a fit of c0 + c1 k^2."""
        k = self._wavenumbers()
        large = (k > 0) & (k < max(_LARGE_SCALE, 3 * 2 * np.pi / self.side))
        k, linear, field = k[large], self.modes[large], field[large]
        # Mode coupling adds a noise whose amplitude grows as k^2.
        design = np.stack([linear / k**2, linear], axis=1)
        return float(np.linalg.lstsq(design, field / k**2)[0][0].real)

    def power_ratio(self, field: Floats, expected_gain: tuple[Floats, Floats], centres: Floats) -> Floats:
        """<|field|^2>/<gain(k) |delta_L|^2> in bands. `expected_gain` is a table of k and gain."""
        k, ratios = self._wavenumbers(), []
        for centre in centres:
            band = np.abs(k - centre) < max(_BAND_WIDTH * centre, np.pi / self.side)
            expected = np.abs(self.modes[band]) ** 2 @ np.interp(k[band], *expected_gain)
            ratios.append(np.sum(np.abs(field[band]) ** 2) / expected)
        return np.array(ratios)

    def _wavenumbers(self) -> Floats:
        x, y, z = harmonics(len(self.modes))
        return np.sqrt(x**2 + y**2 + z**2, dtype=np.float32) * (2 * np.pi / self.side)


@jit
def pair_dispersion(position: Floats, velocity: Floats, side: float, cells: int) -> float:
    """The rms of one component of the relative velocity of pairs in the same cell of a mesh.

    It is taken about the mean infall, fitted as proportional to the pair's separation.
    """
    size = side / cells
    count, sums = np.zeros(cells**3, np.int32), np.zeros((cells**3, 6), np.float32)
    home = np.empty(len(position), np.int32)
    for p in range(len(position)):
        cell = 0
        for axis in range(3):
            cell = cell * cells + int(np.floor(position[p, axis] / size)) % cells
        home[p] = cell
        count[cell] += 1
        for axis in range(3):
            sums[cell, axis] += position[p, axis] - size * np.floor(position[p, axis] / size)
            sums[cell, 3 + axis] += velocity[p, axis]
    pairs = xx = xv = vv = 0.0
    for p in range(len(position)):
        n = count[home[p]]
        pairs += n - 1
        for axis in range(3):
            # Over the ordered pairs of a cell, the sum of da db is 2 n times that of (a - mean)(b - mean).
            x = position[p, axis] - size * np.floor(position[p, axis] / size) - sums[home[p], axis] / n
            v = velocity[p, axis] - sums[home[p], 3 + axis] / n
            xx, xv, vv = xx + 2 * n * x * x, xv + 2 * n * x * v, vv + 2 * n * v * v
    return np.sqrt((vv - xv**2 / xx) / (3 * pairs))
