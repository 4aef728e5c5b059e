"""The redshift distribution: the paper's fitting form, or the user's table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize

from twodf_sh.arrays import Floats

N_BINS = 40
RedshiftDistribution = Callable[[Floats], Floats]


@dataclass(frozen=True)
class PaperForm:
    """dN/dz proportional to z^g exp[-(z/z_c)^b]."""

    z_c: float
    b: float
    g: float

    def __call__(self, z: Floats) -> Floats:
        x = np.maximum(z, 0) / self.z_c
        return x**self.g * np.exp(-(x**self.b))


def tabulated(z: Floats, counts: Floats) -> RedshiftDistribution:
    """Interpolate a table without overshoot; it falls to 0 at z = 0 and is constant past its end."""
    if z[0] > 0:
        z, counts = np.concatenate([[0], z]), np.concatenate([[0], counts])
    curve = PchipInterpolator(z, counts)
    return lambda at: curve(np.clip(at, 0, z[-1]))


def bin_nodes(z_range: tuple[float, float]) -> Floats:
    """Eight evenly spaced redshifts in each histogram bin, for averaging a model over it."""
    edges = np.linspace(*z_range, 8 * N_BINS + 1)
    return ((edges[1:] + edges[:-1]) / 2).reshape(N_BINS, 8)


def fit_paper_form(histogram: Floats, z_range: tuple[float, float], weight: Floats) -> PaperForm:
    """Fit the form, times `weight` (given on `bin_nodes`), to a weighted histogram.

    With FKP weights a bin's variance, clustering included, is proportional to its content, so the
    loss is the Poisson deviance.
    """
    x = bin_nodes(z_range) / z_range[1]
    share = histogram / histogram.sum()

    # (z_max/z_c)^b is the variable, as it stays finite for a sample of constant density.
    def deviance(parameters: Floats) -> float:
        fall, b, g = parameters
        model = (weight * x**g * np.exp(-fall * x**b)).sum(axis=1) + 1e-300
        return -1e3 * share @ np.log(model / model.sum())

    bounds = [(1e-4, 200), (0.5, 12), (0.3, 8)]
    fits = (
        minimize(deviance, start, bounds=bounds, jac="3-point", options={"ftol": 1e-14, "gtol": 1e-8})
        for start in ([4, 2, 1.5], [0.1, 2, 2])
    )
    fall, b, g = min(fits, key=lambda fit: fit.fun).x
    return PaperForm(float(z_range[1] * fall ** (-1 / b)), float(b), float(g))
