"""How the window couples the angular functions."""

import numpy as np
from scipy.interpolate import CubicSpline

from twodf_sh.arrays import Floats
from twodf_sh.model.grids import Grids
from twodf_sh.modes.single.angular import AngularFunctions
from twodf_sh.progress import progress
from twodf_sh.survey.harmonics import RingTransform
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window import Window

_BATCH = 32


def angular_coupling(angular: AngularFunctions, window: Window, grids: Grids) -> Floats:
    """Shape (nodes + 1, a, b): the signal's coupling at each node in l, then the shot noise's.

    The signal has A[l] = sum_m (M w Z_a)_lm (M w Z_b)_lm*, and the noise int dOmega M w^2 Z_a Z_b.
    A[l] oscillates but multiplies a radial term that is a smooth spline in l, so each node takes the sum
    of A[l] times that node's cardinal spline.
    """
    signal, noise = (window.weighted(power).at_nside(grids.nside) for power in (1, 2))
    values = angular(signal.directions())
    coupling = np.zeros((len(grids.ells) + 1, len(angular), len(angular)))
    coupling[-1] = values.T @ ((noise.values * noise.pixel_area)[:, None] * values)

    harmonics = _masked_harmonics(values, signal, grids.l_max)
    cardinal = CubicSpline(grids.ells, np.eye(len(grids.ells)))(np.arange(grids.l_max + 1))
    flat = coupling[:-1].reshape(len(grids.ells), -1)
    for start in range(0, grids.l_max + 1, _BATCH):
        ells = range(start, min(start + _BATCH, grids.l_max + 1))
        blocks = (harmonics[:, ell * (ell + 1) : (ell + 1) * (ell + 2)].astype(float) for ell in ells)
        flat += cardinal[ells].T @ np.array([(block @ block.T).ravel() for block in blocks])
    return coupling


def _masked_harmonics(values: Floats, mask: SkyMap, l_max: int) -> Floats:
    """Each masked function's real harmonic coefficients, ordered by l, in single precision to save memory."""
    transform = RingTransform(mask, l_max)
    order = np.argsort(transform.degrees, kind="stable")
    harmonics = np.empty((values.shape[1], len(order)), np.complex64)
    for index in progress(range(len(harmonics)), "angular coupling"):
        coefficients = transform.analyse(mask.values * values[:, index])
        coefficients[l_max + 1 :] *= np.sqrt(2)  # stands in for m < 0
        harmonics[index] = coefficients[order]
    return harmonics.view(np.float32)
