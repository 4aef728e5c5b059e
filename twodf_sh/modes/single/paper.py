"""`modes: paper`: the harmonics that Percival et al. (2004) kept, in their appendix A."""

import numpy as np
from scipy.linalg import block_diag, eigh

from twodf_sh.arrays import Ints
from twodf_sh.errors import InputError
from twodf_sh.modes.radial import radial_functions
from twodf_sh.modes.single.angular import HarmonicSums
from twodf_sh.modes.single.basis import SingleBasis
from twodf_sh.modes.single.compression import EIGENVALUE_CUT
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.skymap import SkyMap

L_STEP = 10
LEAST_L_MINUS_M = 6


def harmonics(ell: int, m_max: int) -> HarmonicSums:
    """The real harmonics of one l, for m = -m_max ... m_max."""
    ms = np.arange(-m_max, m_max + 1)
    return HarmonicSums(np.eye(len(ms)), np.full(len(ms), ell), ms)


def paper_basis(mask: SkyMap, profiles: Profiles, settings: Settings) -> SingleBasis:
    """l in steps of 10 and l - |m| > 5, then the eigenvalue cut among the m of each l."""
    l_max = settings.k_range[1] * profiles.r_max
    radial = [radial_functions(ell, profiles, settings) for ell in range(L_STEP, int(l_max), L_STEP)]
    radial = [functions for functions in radial if len(functions)]
    if not radial:
        raise InputError(
            f"modes: paper starts at l = {L_STEP}, where no mode has k < {settings.k_range[1]} h/Mpc. "
            f"Widen k_range or z_range, or use modes: slepian."
        )
    mask = mask.at_nside(2 ** int(np.ceil(np.log2(2 * l_max))))
    directions = mask.directions()
    blocks, ells, ms = [], list[Ints](), list[Ints]()
    for functions in radial:
        terms = harmonics(functions.ell, functions.ell - LEAST_L_MINUS_M)
        masked = mask.values[:, None] * terms(directions)
        variances, vectors = eigh(masked.T @ masked)
        blocks.append(vectors[:, variances > EIGENVALUE_CUT * variances[-1]])
        ells.append(terms.ells)
        ms.append(terms.ms)
    angular = HarmonicSums(block_diag(*blocks), np.concatenate(ells), np.concatenate(ms))
    return SingleBasis(angular, np.array([block.shape[1] for block in blocks]), tuple(radial))
