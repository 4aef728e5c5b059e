"""The pooled covariance of a model with any terms, as one product of a table with spline coefficients."""

import functools

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.model.galaxies import GalaxyModel, Shape, TabulatedShape
from twodf_sh.model.terms import Pair, Response
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.modes.pooled.splines import PowerSplines, mirror

_SPACING = 0.009  # h/Mpc between splines
# Below so many steps in k no spline could follow a steep spectrum, so each wavenumber is tabulated.
_STEEP_STEPS = 5
# What the splines miss of the terms cancels in their sum and in the bins, by a factor of 20 or more.
_CANCELLING = 10.0


class TermTables:
    """Each pair of responses is tabulated when a model first has it, with no Fingers of God and no warp."""

    def __init__(self, model: PooledCovariance, fiducial: GalaxyModel) -> None:
        self._model, self._noise = model, model.shot_noise()
        self._splines = PowerSplines(model, fiducial, _SPACING, _STEEP_STEPS * model.grids.k_step)
        self._mirror = mirror(model.basis.sizes)
        self._triangles = np.unique(self._mirror, return_index=True)[1]
        self._tabulated = functools.cache(self._tabulate)
        self._kept = functools.lru_cache(maxsize=4)(self._of_terms)

    def covariance(self, galaxies: GalaxyModel) -> Floats | None:
        """Of a model with neither. None if its spectra have features that the splines miss."""
        spectra = galaxies.spectra(self._model.k)
        triangles, shares, missed = self._parts(list(spectra), np.array(list(spectra.values())))
        # Midway to the fiducial signal, as the shot noise hides errors in one that is far lower.
        if not self._negligible(missed, (1 + np.abs(shares.sum(axis=0))) / 2):
            return None
        return self._noise + np.take(triangles.sum(axis=0), self._mirror)

    def extra_signal(self, galaxies: GalaxyModel) -> Floats | None:
        """That of any model's extra terms, or None likewise. Work on a tabulated spectrum is kept."""
        terms = galaxies.extra_terms
        tabulated = all(isinstance(term.spectrum, TabulatedShape) for term in terms)
        triangles, shares, missed = (self._kept if tabulated else self._of_terms)(
            *(term[:3] for term in terms)
        )
        strengths = galaxies.b_sigma8**2 * np.array([term.strength for term in terms])
        if not self._negligible(strengths[:, None] * missed, 1 + np.abs(strengths @ shares)):
            return None
        return np.take(strengths.astype(np.float32) @ triangles, self._mirror)

    def _of_terms(self, *terms: tuple[Response, Response, Shape]) -> tuple[Floats, Floats, Floats]:
        return self._parts([term[:2] for term in terms], np.array([term[2](self._model.k) for term in terms]))

    def _parts(self, pairs: list[Pair], spectra: Floats) -> tuple[Floats, Floats, Floats]:
        """Each term's signal; at each k, that over the fiducial signal; and what the splines miss of it."""
        tables, shares = zip(*map(self._tabulated, pairs), strict=True)
        ratios = spectra / self._splines.power
        coefficients, missed = self._splines.fit(ratios)
        signals = np.empty((len(pairs), len(self._triangles)), np.float32)
        for row, table, signal in zip(coefficients.astype(np.float32), tables, signals, strict=True):
            np.dot(row, table, out=signal)
        return signals, ratios * shares, missed * shares

    def _negligible(self, missed: Floats, signal: Floats) -> bool:
        return self._splines.negligible(np.abs(missed).sum(axis=0) / signal / _CANCELLING)

    def _tabulate(self, pair: Pair) -> tuple[Floats, Floats]:
        """The signal of each spline (rows); and at each k, this term's signal over the fiducial model's."""
        model, splines = self._model, self._splines
        table = [
            model.assemble(model.radial_components(spline * splines.power, 0.0, (pair,))[0])[self._triangles]
            for spline in splines.values.T
        ]
        weight = model.trace_by_wavenumber(splines.contracted, 0.0, (pair,))[0] * splines.power / 2
        return np.array(table, np.float32), weight / splines.weight.clip(min=1e-300)
