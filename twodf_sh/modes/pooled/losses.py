"""Where pooled modes lose information."""

from typing import Any

import numpy as np

from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.survey.window import Window

# A bin's signal has leaked if it comes from an l this share of the largest l away.
_FAR = 0.15
_LARGEST_LEAK, _LARGEST_PATCHINESS_LOSS = 0.25, 1.15


def loss_measures(model: PooledCovariance, window: Window, galaxies: GalaxyModel) -> dict[str, float]:
    """`leak` is the share of a typical bin's coupling that lies at distant l.

    `patchiness_loss` is the error on the amplitude over that of the best angular weights. With signal s and
    noise n at each place, the information is (sum s)^2/sum (s + n)^2, and at best sum [s/(s + n)]^2.
    """
    basis, profiles = model.basis, model.profiles
    typical = len(basis.radial) // 3
    far = np.abs(model.grids.ells - basis.ell_ranges[typical].mean()) > _FAR * basis.l_max
    coupling = model.coupling[:-1, typical]

    r, dr = profiles.quadrature(0.05)
    power = np.interp(0.7 * basis.radial[0].k[-1], model.k, galaxies.power(model.k))
    ratio = profiles.at(profiles.number, r).clip(min=0) / r**2 * power
    ratio = np.average(ratio, weights=dr * (r * ratio / (1 + ratio)) ** 2)
    signal = ratio * window.weighted(1).values ** 2
    total = signal + window.weighted(2).values
    return {
        "leak": float(coupling[far].sum() / coupling.sum()),
        "patchiness_loss": float(np.sqrt(((signal / total) ** 2).sum() * (total**2).sum()) / signal.sum()),
    }


def describe_losses(name: str, window: Window, summary: dict[str, Any]) -> list[str]:
    """From a summary that holds the `loss_measures`."""
    found = []
    if summary["leak"] > _LARGEST_LEAK:
        found.append(
            f"Region {name} is narrow or broken for pooled modes: {summary['leak']:.0%} of a bin's "
            f"signal comes from distant l. They lose detail of P(k), draw on scales beyond k_max and "
            f"overstate their errors. Use `modes: slepian` if the region fits, or a lower k_max."
        )
    if summary["patchiness_loss"] > _LARGEST_PATCHINESS_LOSS:
        found.append(
            f"Region {name} is so patchy that pooled modes make its errors "
            f"{summary['patchiness_loss'] - 1:.0%} larger than they need be. Try "
            f"`completeness_weights: {str(not window.inverse_weights).lower()}`, or split it into "
            f"regions of like completeness."
        )
    return found
