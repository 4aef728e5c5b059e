"""Linear mocks of a deep survey, analysed with the right Omega_m and with a wrong one."""

from dataclasses import replace

import numpy as np
from lognormal_survey import patchy_cap
from scipy.optimize import minimize

from twodf_sh.cosmology.background import Background
from twodf_sh.dataset.models import region_model
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.mocks import MockMaker, MockRegion, Recipe
from twodf_sh.model.galaxies import GalaxyModel, TabulatedShape, fiducial_model
from twodf_sh.modes.pooled.fast import FastCovariance
from twodf_sh.modes.pooled.gaussian import PooledGaussian
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings

_MOCKS, _WRONG = 12, Background(0.6)
_RECIPE = Recipe(z_range=(0.0, 0.35), luminosity_bias=False, evolution=False)
_SETTINGS = Settings(
    _RECIPE.z_range,
    luminosity_bias="none",
    evolution=False,
    local_group=False,
    marginalise=(),
    modes="pooled",
)


def measure():
    """The mean fits, with their errors on the mean, and their shifts from the fit with the right Omega_m."""
    mask, z = patchy_cap(1 / 8, 128), np.linspace(0, 0.45, 451)
    counts = 4.5e7 * z**2 * np.exp(-((z / 0.3) ** 2))
    maker = MockMaker([MockRegion("all", mask, z, counts, 20.5)], _RECIPE, seed=31)
    first = Sample("all", maker.make(0).regions["all"].catalogue, mask, n_of_z=(z, counts))
    right, wrong = (_Analysis(first, each, maker.power) for each in (_RECIPE.background, _WRONG))
    fits = []
    for index in range(_MOCKS):
        galaxies = maker.make(index).regions["all"].catalogue
        measured = wrong.transform(galaxies)
        fits.append(
            {
                "right Omega_m": right.fit(right.transform(galaxies), 1.0, 0.0),
                "no correction": wrong.fit(measured, 1.0, 0.0),
                "dilation alone": wrong.fit(measured, wrong.dilation, 0.0),
                "whole effect": wrong.fit(measured, wrong.dilation, wrong.anisotropy),
                "free anisotropy": wrong.fit(measured, wrong.dilation, None),
            }
        )
    figures = {"modes": right.n_modes, "dilation": wrong.dilation, "anisotropy": wrong.anisotropy}
    for name in fits[0]:
        values = np.array([each[name] for each in fits])
        shifts = values[:, :2] - [each["right Omega_m"] for each in fits]
        figures[name] = {
            "b_sigma8, beta, anisotropy": _mean_and_error(values),
            "scatter": values.std(axis=0, ddof=1).tolist(),
            "shift": _mean_and_error(shifts),
        }
    return figures


class _Analysis:
    """The modes of one assumed cosmology, which all mocks share."""

    def __init__(self, sample, assumed, power):
        dataset = build_dataset([sample], replace(_SETTINGS, cosmology=assumed))
        region, z, true = dataset.regions["all"], dataset.effective_redshift(), _RECIPE.background
        across = true.distance(z) / assumed.distance(z)
        along = assumed.expansion_rate(z) / true.expansion_rate(z)
        self.dilation, self.anisotropy = float(np.cbrt(across**2 * along)), float(along / across - 1)
        # Mocks give their Fingers of God in true distance, and the model takes them in the assumed one.
        self._sigma_pair = float(_RECIPE.sigma_pair / along)
        self.transform = dataset.kind.transform(region.geometry, dataset.settings)
        self.n_modes = region.n_modes
        self._model, self._power = region_model(dataset, "all"), power
        self._fast = FastCovariance(self._model, fiducial_model(dataset.fiducial_power))

    def fit(self, amplitudes, dilation, anisotropy):
        """The best b_sigma8 and beta, and the anisotropy if that is None."""
        power = self._power(self._model.k / dilation) / (dilation**3 * _RECIPE.b_sigma8**2)
        shape = TabulatedShape(power + 1e-9)

        def cost(x):
            free = x[2] if anisotropy is None else anisotropy
            galaxies = GalaxyModel(shape, x[0], x[1], self._sigma_pair, anisotropy=free)
            covariance = self._fast.covariance(galaxies)
            covariance = self._model.covariance(galaxies) if covariance is None else covariance
            return -PooledGaussian(self._model.basis, covariance).log_likelihood(amplitudes)

        start = [_RECIPE.b_sigma8, _RECIPE.beta] + [0.0] * (anisotropy is None)
        options = {"initial_tr_radius": 0.02, "final_tr_radius": 1e-4}
        return minimize(cost, start, method="COBYQA", options=options).x


def _mean_and_error(values):
    return np.column_stack([values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))]).tolist()
