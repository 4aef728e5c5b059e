"""The pooled likelihood of one region, from the tables."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.machine import one_blas_pool
from twodf_sh.model.galaxies import GalaxyModel, Shape
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.modes.pooled.gaussian import PooledGaussian
from twodf_sh.modes.pooled.splines import PowerSplines, mirror
from twodf_sh.modes.pooled.tables import FOG, PooledTables, make_tables
from twodf_sh.modes.pooled.term_tables import TermTables
from twodf_sh.modes.pooled.warp import warped_distance

_SPACING = 0.011  # h/Mpc between splines, which follows the acoustic wiggles
# The tables hold warps that shift a wave of k_max by up to this many radians, and at most this anisotropy.
_LARGEST_PHASE, _LARGEST_ANISOTROPY = 2.5, 0.06
# Tables for less warp are smaller and quicker. Each has a share of that range, and so many Chebyshev nodes.
_TIERS = ((0.0, 1), (0.3, 6), (1.0, 9))


class FastPooled:
    """The tables are made at the first call, from the exact covariance that `model` builds."""

    def __init__(self, amplitudes: Floats, model: Callable[[], Any], fiducial: GalaxyModel) -> None:
        self._amplitudes, self._model, self._fiducial = amplitudes, model, fiducial

    @cached_property
    def _fast(self) -> "FastCovariance":
        return FastCovariance(self._model(), self._fiducial)

    @cached_property
    def _any_terms(self) -> TermTables:
        return TermTables(self._model(), self._fiducial)

    def log_likelihood(self, galaxies: GalaxyModel) -> float | None:
        with one_blas_pool():
            gaussian = self._gaussian(galaxies)
            return None if gaussian is None else float(gaussian.log_likelihood(self._amplitudes))

    def chi_squared(self, galaxies: GalaxyModel) -> tuple[float, int] | None:
        if (gaussian := self._gaussian(galaxies)) is None:
            return None
        whitened = gaussian.whitened(self._amplitudes)
        return float(whitened @ whitened), len(whitened)

    def use(self, amplitudes: Floats) -> bool:
        self._amplitudes = amplitudes
        return True

    def _gaussian(self, galaxies: GalaxyModel) -> PooledGaussian | None:
        if galaxies.extra_terms and not (galaxies.sigma_pair or galaxies.anisotropy):
            covariance = self._any_terms.covariance(galaxies)
        elif (covariance := self._fast.covariance(galaxies)) is not None and galaxies.extra_terms:
            extra = self._any_terms.extra_signal(galaxies)
            covariance = None if extra is None else covariance + extra
        return None if covariance is None else PooledGaussian(self._fast.basis, covariance)


class FastCovariance:
    """The packed covariance of the linear model. It keeps its work on the latest shape and anisotropy."""

    def __init__(self, model: PooledCovariance, fiducial: GalaxyModel) -> None:
        self._model, self._fiducial, self.basis = model, fiducial, model.basis
        self._splines = PowerSplines(model, fiducial, _SPACING)
        self._shape: Shape | None = None
        self._coefficients: Floats | None = None
        self._evaluators: dict[float, _Evaluator] = {}

    @cached_property
    def largest_anisotropy(self) -> float:
        model = self._model
        r = np.linspace(model.profiles.r_min, model.profiles.r_max)
        shift = np.abs(warped_distance(r, model.pivot or 1.0, 1e-3) - r).max() / 1e-3
        k_modes = max(functions.k[-1] for functions in self.basis.radial)
        return float(min(_LARGEST_PHASE / (k_modes * shift), _LARGEST_ANISOTROPY, model.largest_anisotropy))

    def covariance(self, galaxies: GalaxyModel) -> Floats | None:
        """None if the anisotropy is too large, or P(k) has features that the splines miss."""
        if galaxies.shape is not self._shape:
            self._shape, self._coefficients = galaxies.shape, self._project(galaxies.shape(self._model.k))
        if self._coefficients is None or abs(galaxies.anisotropy) > self.largest_anisotropy:
            return None
        share, nodes = next(
            tier for tier in _TIERS if abs(galaxies.anisotropy) <= tier[0] * self.largest_anisotropy
        )
        if share not in self._evaluators:
            limit = share * self.largest_anisotropy
            self._evaluators[share] = _Evaluator(
                make_tables(self._model, self._fiducial, self._splines.values, limit, nodes), limit
            )
        return self._evaluators[share](self._coefficients, galaxies)

    def _project(self, power: Floats) -> Floats | None:
        ratio = power / self._splines.power
        coefficients, missed = self._splines.fit(ratio)
        return coefficients if self._splines.negligible(missed / ratio) else None


class _Evaluator:
    """Working space, with a view of it for each bin, so that a call allocates little."""

    def __init__(self, tables: PooledTables, anisotropy: float) -> None:
        self._tables, self.anisotropy = tables, anisotropy
        functions, smoothed, density, velocity = tables.shapes.T
        sources = density + velocity
        self._smoothing, smoothing = _with_views(smoothed, functions)
        self._density, density_views = _with_views(density, smoothed)
        self._velocity, velocity_views = _with_views(velocity, smoothed)
        self._terms, terms = _with_views(sources, sources)
        self._signal, signal = _with_views(functions, functions)
        self._bins = list(zip(smoothing, density_views, velocity_views, terms, signal, strict=True))
        self._mirror = mirror(sources)
        self._coefficients: Floats | None = None
        self._warp, self._warped = math.nan, [np.zeros(0)]

    def __call__(self, coefficients: Floats, galaxies: GalaxyModel) -> Floats:
        tables = self._tables
        if coefficients is not self._coefficients:
            self._coefficients = coefficients
            (coefficients.astype(np.float32) @ tables.bands).take(self._mirror, out=self._terms, mode="clip")
        if galaxies.anisotropy != self._warp:
            self._warp = galaxies.anisotropy
            terms = _chebyshev(self._warp / (self.anisotropy or 1), len(tables.density))
            self._warped = [terms @ table for table in (tables.density, tables.slope, tables.velocity)]
        density, slope, velocity = self._warped
        np.multiply(slope, np.float32(galaxies.bias_slope), out=self._density)
        self._density += density
        np.multiply(velocity, np.float32(galaxies.beta), out=self._velocity)
        terms = _chebyshev(FOG.t(galaxies.sigma_pair), len(tables.smoothing))
        np.dot(terms, tables.smoothing, out=self._smoothing)
        for smoothing, density, velocity, term, signal in self._bins:
            response = np.empty((len(term), len(signal)), np.float32)
            np.dot(density, smoothing, out=response[: len(density)])
            np.dot(velocity, smoothing, out=response[len(density) :])
            np.dot(response.T, term.dot(response), out=signal)
        return galaxies.b_sigma8**2 * self._signal.astype(float) + tables.shot_noise


def _with_views(rows: Floats, columns: Floats) -> tuple[Floats, list[Floats]]:
    flat = np.empty(rows @ columns, np.float32)
    parts = np.split(flat, np.cumsum(rows * columns)[:-1])
    return flat, [part.reshape(count, -1) for part, count in zip(parts, rows, strict=True)]


def _chebyshev(x: float, count: int) -> Floats:
    return np.cos(np.arange(count) * math.acos(min(max(x, -1.0), 1.0))).astype(np.float32)
