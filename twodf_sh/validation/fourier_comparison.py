"""Band powers beside the Fourier spectrum of the same survey (Cole et al. 2005), from CosmoMC's files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError
from twodf_sh.fitting.band_powers import SPECTRA, BandPowers
from twodf_sh.model.fingers_of_god import damping
from twodf_sh.survey.settings import FingersOfGod

_BANDS = 32  # those that Cole et al. fitted, k < 0.15


@dataclass(frozen=True, eq=False)
class FourierSpectrum:
    """A redshift-space monopole in (Mpc/h)^3. Band i measures windows[i] . P(window_k)."""

    k: Floats
    power: Floats
    error: Floats
    window_k: Floats
    windows: Floats


def read_cole2005(folder: Path) -> FourierSpectrum:
    tables = {}
    for name in ("measurements", "kbands", "windows"):
        path = folder / f"2df_2005_{name}.txt"
        try:
            tables[name] = np.loadtxt(path, encoding="utf-8-sig", ndmin=2)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot read {path} ({error}). Give the folder of CosmoMC's 2df_2005 files, unedited."
            ) from error
    bands, window_k, windows = tables["measurements"], tables["kbands"].ravel(), tables["windows"]
    if bands.shape[1] < 5 or windows.shape != (len(bands), len(window_k)):
        raise InputError(
            f"The tables in {folder} do not have matching shapes. Use CosmoMC's files, unedited."
        )
    k, power, sigma = bands[:_BANDS, [0, 3, 4]].T
    return FourierSpectrum(k, power, sigma, window_k, windows[:_BANDS])


def as_fourier_bands(
    bands: BandPowers, fourier: FourierSpectrum, infall: float, kernel: FingersOfGod, sigma_pair: float
) -> tuple[Floats, Floats]:
    """What our band powers predict for the Fourier bands, and the error of that.

    The monopole int_0^1 dmu (P_gg + 2 g mu^2 P_gv + g^2 mu^4 P_vv) damping^2(k mu) goes through their
    windows; g = `infall` is the growth of velocities at the effective redshift.
    """
    mu = (np.arange(64) + 0.5) / 64
    damped = damping(kernel, bands.k[:, None] * mu, sigma_pair) ** 2
    angular = dict(
        zip(
            SPECTRA,
            (damped @ weight / len(mu) for weight in (mu**0, 2 * infall * mu**2, infall**2 * mu**4)),
            strict=True,
        )
    )
    monopoles = bands.members * bands.model_power * np.array([angular[name] for name in bands.spectrum])
    design = (
        fourier.windows
        @ np.array([np.interp(fourier.window_k, bands.k, each, right=0) for each in monopoles]).T
    )
    return design @ bands.factors, np.sqrt(np.einsum("ia,ab,ib->i", design, bands.factor_covariance, design))


@dataclass(frozen=True, eq=False)
class Comparison:
    """Our prediction for their bands and its error, times `scale`; `rms` is the misfit in their errors."""

    fourier: FourierSpectrum
    ours: Floats
    error: Floats
    scale: float
    rms: float


def compare_shapes(
    bands: BandPowers, fourier: FourierSpectrum, dataset: Dataset, sigma_pair: float
) -> Comparison:
    """The files are meant for fits with a free bias and do not say which galaxies set their amplitude."""
    settings = dataset.settings
    infall = float(settings.infall(dataset.effective_redshift()))
    ours, error = as_fourier_bands(bands, fourier, infall, settings.fingers_of_god, sigma_pair)
    scale = float((ours / fourier.error**2) @ fourier.power / ((ours / fourier.error) ** 2).sum())
    rms = float(np.sqrt((((scale * ours - fourier.power) / fourier.error) ** 2).mean()))
    return Comparison(fourier, scale * ours, scale * error, scale, rms)
