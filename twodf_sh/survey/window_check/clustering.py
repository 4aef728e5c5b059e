"""How much clustering moves the counts in a cell."""

import numpy as np
from scipy.special import j1

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import eisenstein_hu_shape

# A typical infall, and sigma_pair/H0 in Mpc/h.
_BETA, _DISPERSION = 0.45, 4.0
_ACROSS = np.geomspace(1e-4, 3.0, 160)  # h/Mpc; also the nodes of P(k)


class Clustering:
    """The covariance of the overdensity among the slices of one cell of sky, for b_sigma8 = 1.

    Each slice is taken as a flat disc, of radius R and thickness D. For two that are n slices apart,

        cov = int d^3k/(2 pi)^3 P_s(k) W(k_across R) W(k_across R') sinc^2(k_along D/2) cos(k_along n D),

    where W(x) = 2 J_1(x)/x. No shape of the same area varies much more than a disc.
    """

    def __init__(self, edges: Floats) -> None:
        count, thickness = len(edges) - 1, edges[1] - edges[0]
        self._r = (edges[1:] + edges[:-1]) / 2
        step = np.pi / (2 * count * thickness)
        along = step * (np.arange(16 * count) + 0.5)
        k = np.hypot(_ACROSS[:, None], along)
        power = np.interp(np.log(k), np.log(_ACROSS), eisenstein_hu_shape()(_ACROSS))
        power = power * (1 + _BETA * (along / k) ** 2) ** 2 / (1 + (along * _DISPERSION) ** 2 / 2)
        waves = np.cos(np.outer(along, thickness * np.arange(count)))
        by_lag = (power * np.sinc(along * thickness / (2 * np.pi)) ** 2) @ waves * step / np.pi
        by_lag *= (_ACROSS**2 * np.log(_ACROSS[1] / _ACROSS[0]) / (2 * np.pi))[:, None]
        self._by_pair = by_lag[:, np.abs(np.subtract.outer(np.arange(count), np.arange(count)))]

    def covariance(self, area: float) -> Floats:
        """For a cell of this many steradians."""
        x = np.outer(_ACROSS, self._r * np.sqrt(area / np.pi))
        disc = 2 * j1(x) / x
        return np.einsum("ki,kj,kij->ij", disc, disc, self._by_pair)
