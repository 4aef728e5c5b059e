"""What a build of pooled modes will cost, known before it starts."""

from dataclasses import replace

import numpy as np

from twodf_sh.errors import InputError, LimitError
from twodf_sh.machine import available_memory
from twodf_sh.model.grids import choose_grids
from twodf_sh.survey.settings import Settings

LARGEST_POOLED_L = 700


def estimate_pooled_memory(settings: Settings) -> float:
    """The peak in bytes of one process: a chunk of rows, the Bessel table, and the shells' harmonics."""
    grids, l_modes = choose_grids(settings), settings.largest_multipole
    shells = (
        2 * settings.k_range[1] * float(np.diff(settings.cosmology.distance(settings.z_range))[0]) / np.pi + 6
    )
    radial = 8 * len(grids.ells) * len(grids.k) * (grids.r_count + 6 * shells)
    return 6e8 + radial + 40 * shells * l_modes**2 + 200 * grids.l_max**2


def check_pooled_budget(settings: Settings) -> None:
    """Refuse what pooled modes cannot do. It depends on the settings alone, so no file need be read."""
    if settings.karhunen_loeve:
        raise InputError("`karhunen_loeve` compresses single modes. Remove it, or use `modes: slepian`.")
    needed, available = estimate_pooled_memory(settings), available_memory()
    if settings.largest_multipole > LARGEST_POOLED_L or needed > available:
        k_min, k_max = settings.k_range
        trials = (
            replace(settings, k_range=(k_min, float(f"{k:.2g}"))) for k in k_max * 0.95 ** np.arange(1, 120)
        )
        fitting = (
            trial.k_range[1]
            for trial in trials
            if trial.k_range[1] > k_min
            and trial.largest_multipole <= LARGEST_POOLED_L
            and estimate_pooled_memory(trial) <= available
        )
        advice = f"Lower k_max to about {k:.2g}, or narrow" if (k := next(fitting, None)) else "Narrow"
        raise LimitError(
            f"Pooled modes would reach l = k_max r_max = {settings.largest_multipole:,.0f} and need about "
            f"{needed / 1e9:,.1f} GB of memory. The limit is l = {LARGEST_POOLED_L}, and this machine has "
            f"{available / 1e9:.1f} GB. {advice} z_range."
        )
