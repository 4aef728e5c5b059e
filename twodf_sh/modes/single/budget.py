"""What a build of single modes will cost, known before it starts."""

from dataclasses import replace

import numpy as np

from twodf_sh.errors import LimitError
from twodf_sh.machine import available_memory
from twodf_sh.model.grids import Grids, choose_grids
from twodf_sh.survey.settings import Settings

MOST_MODES = 20_000
# Matrices of the modes' size that are alive together at the worst moment, which is a compression.
_MATRICES = 9


def estimate_modes(area: float, settings: Settings) -> int:
    """N = V k_max^3/(6 pi^2) for a solid angle in steradians."""
    r_min, r_max = settings.cosmology.distance(settings.z_range)
    return int(area * (r_max**3 - r_min**3) / 3 * settings.k_range[1] ** 3 / (6 * np.pi**2))


def estimate_memory(modes: int, area: float, settings: Settings, grids: Grids) -> float:
    """The peak in bytes: the radial tables, the angular coupling, and matrices of the modes' size."""
    l_modes = settings.largest_multipole
    functions = area * l_modes**2 / (4 * np.pi) + 30
    pixels = area * 3 * grids.nside**2 / np.pi
    radial = 8 * len(grids.ells) * len(grids.k) * (grids.r_count + 8 * l_modes)
    angular = functions * (4 * grids.l_max**2 + 16 * pixels + 24 * len(grids.ells) * functions)
    return 3e8 + radial + angular + 8 * _MATRICES * modes**2


def check_budget(name: str, modes: int, area: float, settings: Settings, grids: Grids) -> None:
    """Refuse a region that has too many modes or cannot fit in memory."""
    needed, available = estimate_memory(modes, area, settings, grids), available_memory()
    if modes > MOST_MODES or needed > available:
        k_max = _affordable_k_max(modes, area, settings, available)
        advice = f"Lower k_max to about {k_max:.2g}, narrow" if k_max else "Narrow"
        raise LimitError(
            f"Region {name} would have about {modes:,} modes and need about {needed / 1e9:,.1f} GB of "
            f"memory. The limit is {MOST_MODES:,} modes a region, and this machine has "
            f"{available / 1e9:.1f} GB. {advice} z_range, or split the region. Or use "
            f"`modes: pooled`, which is meant for large surveys."
        )


def _affordable_k_max(modes: int, area: float, settings: Settings, available: float) -> float | None:
    """The largest k_max of two figures that fits with a fifth to spare, if there is one."""
    k_min, k_max = settings.k_range
    for factor in 0.95 ** np.arange(1, 120):
        k = float(f"{factor * k_max:.2g}")
        trial, count = replace(settings, k_range=(k_min, k)), int(1.2 * modes * (k / k_max) ** 3)
        if k <= k_min:
            break
        if count <= MOST_MODES and estimate_memory(count, area, trial, choose_grids(trial)) <= available:
            return k
    return None
