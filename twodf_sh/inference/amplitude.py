"""Integrating over b_sigma8, for chains that do not sample it."""

import hashlib
import struct
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from scipy.integrate import cumulative_trapezoid

_NODES = chebyshev.chebpts1(7)
_REACH = 5.5  # standard deviations


def marginalise_amplitude(
    log_likelihood: Callable[[float], float], low: float, high: float
) -> tuple[float, float]:
    """ln int L db/(high - low), and one b drawn from L(b).

    The draw is fixed by the value of the integral, so a model always gets the same one, while over a
    chain the draws follow b's posterior.
    """
    centre, width = float(np.clip(0.8, low, high)), 0.03
    for _ in range(8):  # Newton's method in ln b
        below, here, above = (log_likelihood(centre * np.exp(step)) for step in (-0.02, 0, 0.02))
        curvature = max((2 * here - below - above) / 0.02**2, 4.0)
        previous, width = centre, curvature**-0.5
        centre = float(
            np.clip(centre * np.exp(np.clip((above - below) / 0.04 / curvature, -0.3, 0.3)), low, high)
        )
        if abs(np.log(centre / previous)) < 2 * width:
            break
    ends = np.log(np.clip(centre * np.exp(_REACH * width * np.array([-1, 1])), low, high))
    nodes = ends.mean() + _NODES * (ends[1] - ends[0]) / 2
    curve = Chebyshev.fit(nodes, [log_likelihood(b) for b in np.exp(nodes)], len(nodes) - 1)
    b = np.linspace(np.exp(ends[0]), np.exp(ends[1]), 200)
    values = curve(np.log(b))
    cumulative = cumulative_trapezoid(np.exp(values - values.max()), b, initial=0)
    total = float(values.max() + np.log(cumulative[-1] / (high - low)))
    uniform = int.from_bytes(hashlib.sha256(struct.pack("<d", round(total, 6))).digest()[:6]) / 2**48
    return total, float(np.interp(uniform * cumulative[-1], cumulative, b))
