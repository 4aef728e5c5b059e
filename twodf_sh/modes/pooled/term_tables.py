"""The pooled covariance of a model with any terms, as one product of a table with spline coefficients."""

import functools

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.terms import Pair
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.modes.pooled.splines import PowerSplines, mirror

_SPACING = 0.009  # h/Mpc between splines
# What the splines miss of the terms cancels in their sum and in the bins, by a factor of 20 or more.
_CANCELLING = 10.0


class TermTables:
    """Each pair of responses is tabulated when a model first has it.

    The responses are those with no Fingers of God and no warp, so the spectra must hold any such effect.
    """

    def __init__(self, model: PooledCovariance, fiducial: GalaxyModel) -> None:
        self._model, self._noise = model, model.shot_noise()
        self._splines = PowerSplines(model, fiducial, _SPACING)
        self._mirror = mirror(model.basis.sizes)
        self._triangles = np.unique(self._mirror, return_index=True)[1]
        self._tabulated = functools.cache(self._tabulate)

    def covariance(self, galaxies: GalaxyModel) -> Floats | None:
        """None if the model needs other responses, or its spectra have features that the splines miss."""
        if galaxies.sigma_pair or galaxies.anisotropy:
            return None
        spectra = galaxies.spectra(self._model.k)
        tables, shares = zip(*map(self._tabulated, spectra), strict=True)
        ratios = np.array(list(spectra.values())) / self._splines.power
        coefficients, missed = self._splines.fit(ratios)
        # Midway to the fiducial signal, as the shot noise hides errors in one that is far lower.
        signal = (1 + np.abs((shares * ratios).sum(axis=0))) / 2
        if not self._splines.negligible(np.abs(shares * missed).sum(axis=0) / signal / _CANCELLING):
            return None
        triangles = sum(
            row @ table for row, table in zip(coefficients.astype(np.float32), tables, strict=True)
        )
        return self._noise + np.take(triangles, self._mirror)

    def _tabulate(self, pair: Pair) -> tuple[Floats, Floats]:
        """The signal of each spline (rows); and at each k, this term's signal over the fiducial model's."""
        model, splines = self._model, self._splines
        table = [
            model.assemble(model.radial_components(spline * splines.power, 0.0, (pair,))[0])[self._triangles]
            for spline in splines.values.T
        ]
        weight = model.trace_by_wavenumber(splines.contracted, 0.0, (pair,))[0] * splines.power / 2
        return np.array(table, np.float32), weight / splines.weight.clip(min=1e-300)
