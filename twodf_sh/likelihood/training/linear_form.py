"""The covariance of a region as a linear function of the coefficients c, and its mean blocks B."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import BSpline
from scipy.linalg import eigh, lstsq

from twodf_sh.arrays import Floats
from twodf_sh.likelihood.training.family import Family, Models
from twodf_sh.model.galaxies import FIDUCIAL_BETA, FIDUCIAL_SIGMA_PAIR, GalaxyModel, fiducial_model
from twodf_sh.model.terms import KAISER_PAIRS, LINEAR_PAIRS, linear_factors
from twodf_sh.modes.single.covariance import SingleCovariance
from twodf_sh.modes.single.fast import FOG_ORDER

_FOG_NODES = chebyshev.chebpts1(FOG_ORDER)
_ROWS_AT_ONCE = 1000


class LinearForm:
    """Splines for P/P_fiducial, and `block_table` (c x entries), which gives the blocks' lower triangles.

    A group's mean block is its radial covariance, averaged over its angular functions. Its basis makes it 1
    for the fiducial model, and orders it by wavenumber.
    """

    def __init__(self, model: SingleCovariance, fiducial_power: Floats, family: Family) -> None:
        self.model, self.fiducial_power, self.family = model, fiducial_power, family
        inverse = model.gaussian(fiducial_model(fiducial_power)).inverse()
        traces = model.trace_by_wavenumber(model.contract(inverse), FIDUCIAL_SIGMA_PAIR)
        # How many modes' worth of signal each wavenumber holds.
        self.sensitivity = linear_factors(FIDUCIAL_BETA, pairs=KAISER_PAIRS) @ traces * fiducial_power
        self.splines = _spline_basis(model)
        root = np.sqrt(self.sensitivity + 1e-6 * self.sensitivity.max())
        self.projection = lstsq(root[:, None] * self.splines, np.diag(root))[0]
        self._choose_block_bases()
        at_nodes = [self._block_entries(term, 0.0) for terms in self.terms() for term in terms]
        noise = self._block_entries(0 * model.radial_term(fiducial_model(fiducial_power)), 1.0)
        series = np.linalg.solve(_vandermonde(), np.reshape(at_nodes, (FOG_ORDER, -1)))
        self.block_table = np.vstack([series.reshape(len(at_nodes), -1), noise])

    def terms(self) -> Iterator[Floats]:
        """For each node in t and each spline, the radial terms of the components."""
        for sigma_pair in self.family.fog.sigma_pair(_FOG_NODES):
            for spline in self.splines.T:
                yield self.model.radial_components(
                    self.fiducial_power * spline, sigma_pair, pairs=LINEAR_PAIRS
                )

    def radial_terms(self, c: Floats) -> Floats:
        """The radial term of each row of c, in single precision."""
        count, splines = len(c), self.splines.shape[1]
        at_nodes = _vandermonde_weights(c[:, :-1].reshape(count, FOG_ORDER, -1)).astype(np.float32)
        total: Any = 0
        terms = self.terms()
        for node in range(FOG_ORDER):
            batch = np.concatenate([next(terms).astype(np.float32) for _ in range(splines)])
            total += np.tensordot(at_nodes[:, node], batch, 1)
        return total

    def coordinates(self, models: Models) -> Floats:
        """(ln spline coefficients, beta, t, bias_slope) of each model."""
        log_splines = np.log(np.maximum(models.ratio @ self.projection.T, 1e-9))
        return np.column_stack([log_splines, models.beta, models.t, models.slope])

    def galaxies(self, coordinates: Floats) -> GalaxyModel:
        power = self.fiducial_power * (self.splines @ np.exp(coordinates[:-3]))
        return self.family.galaxies(power, *coordinates[-3:])

    @staticmethod
    def coefficients(coordinates: Floats) -> Floats:
        """c of each model: by order in t, then spline, then component; and last 1, for the shot noise."""
        beta, t, slope = coordinates[:, -3:].T
        factors = np.array([linear_factors(*each) for each in zip(beta, slope, strict=True)])
        fog, splines = chebyshev.chebvander(t, FOG_ORDER - 1), np.exp(coordinates[:, :-3])
        signal = fog[:, :, None, None] * (splines[:, :, None] * factors[:, None])[:, None]
        return np.column_stack([signal.reshape(len(coordinates), -1), np.ones(len(coordinates))])

    def through(self, table: Floats, coordinates: Floats) -> Floats:
        """c @ table for each model, without holding every c."""
        chunks = np.array_split(coordinates, len(coordinates) // _ROWS_AT_ONCE + 1)
        return np.concatenate([self.coefficients(chunk).astype(table.dtype) @ table for chunk in chunks])

    def blocks(self, entries: Floats) -> Iterator[Floats]:
        """Each group's block, with a first dimension for the rows of `entries`."""
        start = 0
        for size in self.block_sizes:
            row, column = np.indices((size, size))
            larger = np.maximum(row, column)
            yield entries[:, start + larger * (larger + 1) // 2 + np.minimum(row, column)].astype(float)
            start += size * (size + 1) // 2

    def log_pivots(self, entries: Floats) -> Floats:
        """ln of the squared diagonals of the blocks' Cholesky factors. They add up to ln det B."""
        diagonals = [np.einsum("nii->ni", np.linalg.cholesky(block)) for block in self.blocks(entries)]
        return 2 * np.log(np.hstack(diagonals))

    @property
    def feature_metric(self) -> Floats:
        """Weights that turn changes in (coordinates, ln pivots) into fractional changes of C.

        The pivots absorb most of the curvature in beta and t. The spline coefficients are there for the
        fine features that the blocks' wide windows blur. The slope moves power between the near and the
        far end of the sample, which changes no pivot at first order.
        """
        profiles = self.model.profiles
        depth = np.ptp(np.interp([profiles.r_min, profiles.r_max], profiles.r, self.model.z_from_pivot))  # type: ignore[arg-type]
        scalars = 2.5e-3, 3.6e-4, 0.09 * depth**2
        return np.sqrt([*0.05 * self.spline_shares, *scalars, *self.multiplicity / self.multiplicity.sum()])

    @property
    def spline_shares(self) -> Floats:
        """The share of the modes' variance that each spline holds."""
        return self.sensitivity @ self.splines / self.multiplicity.sum()

    def _choose_block_bases(self) -> None:
        model, power = self.model, self.fiducial_power
        noise = np.eye(model.expansion.shape[1])[None]
        total = np.concatenate([model.radial_term(fiducial_model(power)), noise])
        by_k = np.concatenate([model.radial_term(fiducial_model(power * model.k)), 0 * noise])
        couplings, self._bases = [], []
        for group in model.basis.groups:
            coupling = np.einsum("laa->l", model.coupling[:, group.angular, group.angular]) / group.shape[0]
            expansion = model.expansion[group.radial]
            blocks = (expansion @ np.tensordot(coupling, term, 1) @ expansion.T for term in (by_k, total))
            couplings.append(coupling)
            self._bases.append(eigh(*blocks)[1].T @ expansion)
        self._couplings = np.array(couplings)
        counts, self.block_sizes = np.array([group.shape for group in model.basis.groups]).T
        self.block_counts = counts * (model.basis.n_modes / model.basis.n_products)
        self.multiplicity = np.repeat(self.block_counts, self.block_sizes)
        self._triangles = [np.tril_indices(size) for size in self.block_sizes]

    def _block_entries(self, radial: Floats, noise: float) -> Floats:
        means = np.tensordot(self._couplings[:, :-1], radial, 1)
        means += noise * self._couplings[:, -1, None, None] * np.eye(radial.shape[1])
        parts = zip(self._bases, means, self._triangles, strict=True)
        return np.concatenate([(basis @ mean @ basis.T)[lower] for basis, mean, lower in parts])


def _vandermonde() -> Floats:
    return chebyshev.chebvander(_FOG_NODES, FOG_ORDER - 1)


def _vandermonde_weights(series: Floats) -> Floats:
    """From factors on the Chebyshev coefficients (the middle dimension), those on the values at the nodes."""
    return np.linalg.inv(_vandermonde()).T @ series


def _spline_basis(model: SingleCovariance) -> Floats:
    """Cubic B-splines (k x splines): as close as the survey resolves among the modes, then ever wider."""
    k_modes = max(functions.k[-1] for functions in model.basis.radial)
    step = min(max(4.3 / model.profiles.r_max, k_modes / 35), 0.01)
    knots = [model.k[0], model.k[0] + 1.6 * step]
    while knots[-1] + 1.5 * step < model.k[-1]:
        step *= 1.18 if knots[-1] > 1.2 * k_modes else 1
        knots.append(knots[-1] + step)
    knots[-1] = model.k[-1]
    return BSpline.design_matrix(model.k, np.pad(knots, 3, mode="edge"), 3).toarray()
