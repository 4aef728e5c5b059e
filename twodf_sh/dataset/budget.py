"""What a build will cost, known before it starts."""

import numpy as np

from twodf_sh.errors import LimitError
from twodf_sh.machine import available_memory
from twodf_sh.model.grids import Grids
from twodf_sh.survey.settings import Settings

MOST_MODES = 20_000
# Matrices of the modes' size that are alive together at the worst moment, which is a compression.
_MATRICES = 9


def estimate_modes(area: float, settings: Settings) -> int:
    """N = V k_max^3/(6 pi^2) for a solid angle in steradians, and a third more for the boundary."""
    r_min, r_max = settings.cosmology.distance(settings.z_range)
    return int(4 / 3 * area * (r_max**3 - r_min**3) / 3 * settings.k_range[1] ** 3 / (6 * np.pi**2))


def estimate_memory(modes: int, area: float, settings: Settings, grids: Grids) -> float:
    """The peak in bytes: the radial tables, the angular coupling, and matrices of the modes' size."""
    l_modes = settings.k_range[1] * float(settings.cosmology.distance(settings.z_range[1]))
    functions = area * l_modes**2 / (4 * np.pi) + 30
    pixels = area * 3 * grids.nside**2 / np.pi
    radial = 8 * len(grids.ells) * len(grids.k) * (grids.r_count + 8 * l_modes)
    angular = functions * (4 * grids.l_max**2 + 16 * pixels + 24 * len(grids.ells) * functions)
    return 3e8 + radial + angular + 8 * _MATRICES * modes**2


def check_budget(name: str, modes: int, area: float, settings: Settings, grids: Grids) -> None:
    """Refuse a region that has too many modes or cannot fit in memory."""
    needed, available = estimate_memory(modes, area, settings, grids), available_memory()
    if modes > MOST_MODES or needed > available:
        shrink = min(MOST_MODES / modes, np.sqrt(available / needed)) ** (1 / 3)
        raise LimitError(
            f"Region {name} would have about {modes:,} modes and need about {needed / 1e9:,.1f} GB of memory. "
            f"The limit is {MOST_MODES:,} modes a region, and this machine has {available / 1e9:.1f} GB. Lower "
            f"k_max to about {0.9 * shrink * settings.k_range[1]:.2g}, narrow z_range, or split the region."
        )
