"""The random anisotropy of a finite volume.

A survey holds few large clusters and filaments, so its own beta scatters about the universe's by more than a
Gaussian field's would. The extra variance is V1/V, for the volume V.
"""

import math
from collections.abc import Mapping

from twodf_sh.likelihood.parameters import Effect, Parameter, Prior
from twodf_sh.likelihood.volume import Volume
from twodf_sh.model.galaxies import GalaxyModel, Shape, kaiser_factor
from twodf_sh.modes.single.fast import BETA_RANGE

# V1, in (Mpc/h)^3, as benchmarks/anisotropy_scatter.py measures it in particle-mesh boxes.
_GRAVITY = 1e5

LOCAL_BETA = Parameter("local_beta", r"\delta\beta/\sigma_V", 0.0, Prior((-5.0, 5.0), gaussian=(0.0, 1.0)))


def beta_scatter(volume: Volume) -> float:
    """The rms of a survey's own beta about the universe's."""
    return math.sqrt(_GRAVITY / volume.even_volume)


class _OwnBeta:
    """Moves beta by `local_beta` times that rms, and keeps the power averaged over directions."""

    def __init__(self, volume: Volume) -> None:
        self._scatter = beta_scatter(volume)

    def __call__(self, galaxies: GalaxyModel, shape: Shape, values: Mapping[str, float]) -> GalaxyModel:
        # Beyond the fast tables, a chain's far proposals would each cost an exact call.
        low, high = min(galaxies.beta, BETA_RANGE[0]), max(galaxies.beta, BETA_RANGE[1])
        beta = min(max(galaxies.beta + self._scatter * values["local_beta"], low), high)
        ratio = kaiser_factor(galaxies.beta) / kaiser_factor(beta)
        return galaxies.changed(beta=beta, b_sigma8=galaxies.b_sigma8 * math.sqrt(ratio))


LOCAL_ANISOTROPY = Effect((LOCAL_BETA,), _OwnBeta)
