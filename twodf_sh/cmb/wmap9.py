"""An approximation to the WMAP9 likelihood that treats the multipoles of TT and TE as independent.

Spectra are D_l = l(l+1)C_l/2pi in uK^2, indexed by l from 0 along their last axis. Each multipole counts
(2l+1) f_sky modes, not the (2l+1) f_sky^2 of its own variance: that stands in for the anticorrelation of
neighbouring multipoles, and is right for spectra that are smooth in l.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cmb import wmap9_files as files
from twodf_sh.cmb.wmap9_files import TE_MAX, TT_MAX
from twodf_sh.cosmology.archive import SHIPPED, Arrays, read_arrays
from twodf_sh.errors import InputError, PowerSpectrumError

FIDUCIAL_SPECTRA = SHIPPED / "wmap9_fiducial.npz"
TE_MIN = 24
# Mean and error from Hinshaw et al. (2013), in place of the polarisation below TE_MIN.
TAU_PRIOR = (0.089, 0.014)
SZ_RANGE = (0.0, 2.0)


@dataclass(frozen=True)
class WMAP9Spectra:
    """The measurements: TT from l = 2, and TE from TE_MIN."""

    tt: Floats
    tt_noise: Floats
    tt_modes: Floats
    sz_template: Floats
    te: Floats
    te_variance: Floats

    def chi_squared(self, tt: Floats, te: Floats, sz_amplitude: Floats | float) -> Floats:
        """-2 ln L = sum modes (x - ln x - 1) + sum (TE_obs - TE)^2/variance.

        Here x = (TT_obs + noise)/(TT + SZ + noise).
        """
        if tt.shape[-1] <= TT_MAX or te.shape[-1] <= TE_MAX:
            raise PowerSpectrumError(
                f"WMAP9 needs TT from l = 0 to {TT_MAX} and TE to {TE_MAX}. Compute more."
            )
        total = tt[..., 2 : TT_MAX + 1] + np.multiply.outer(sz_amplitude, self.sz_template) + self.tt_noise
        residual = self.te - te[..., TE_MIN : TE_MAX + 1]
        if not (np.isfinite(total).all() and total.min() > 0 and np.isfinite(residual).all()):
            raise PowerSpectrumError(
                "The model's TT is not positive and finite, or its TE is not finite. Check the theory's "
                "settings, the priors and A_SZ."
            )
        x = (self.tt + self.tt_noise) / total
        return (x - np.log(x) - 1) @ self.tt_modes + residual**2 @ (1 / self.te_variance)


def load_wmap9(folder: Path, remedy: str, fiducial: Arrays | None = None) -> WMAP9Spectra:
    """Read the four files. The variance of TE is fixed at `fiducial`: `tt`, `ee` and `te` of a good fit."""
    tt = files.read_columns(folder, files.TT_SPECTRUM, remedy)[0]
    (sz_template,) = files.read_columns(folder, files.SZ_TEMPLATE, remedy)
    _, noise, sky = files.read_columns(folder, files.TT_INPUTS, remedy)
    te, _, noise_t, noise_e, te_sky = files.read_columns(folder, files.TE_INPUTS, remedy)[:, TE_MIN - 2 :]
    if min(column.min() for column in (tt + noise, noise, sky, noise_t, noise_e, te_sky)) <= 0:
        raise InputError(
            f"The WMAP9 files in {folder} hold a noise or sky fraction that is not positive. {remedy}"
        )
    fiducial = fiducial or read_arrays(FIDUCIAL_SPECTRA, "Reinstall twodf_sh.")
    ell = np.arange(TE_MIN, TE_MAX + 1)
    variance = (fiducial["tt"][ell] + noise_t) * (fiducial["ee"][ell] + noise_e) + fiducial["te"][ell] ** 2
    tt_modes = (2 * np.arange(2, TT_MAX + 1) + 1) * sky
    return WMAP9Spectra(tt, noise, tt_modes, sz_template, te, variance / ((2 * ell + 1) * te_sky))
