"""Tables from which the pooled covariance of any model follows by a few small products.

Each bin's radial functions stay within a slightly larger space whatever the Fingers of God, and their
sources of density and velocity within two more, whatever the slope of the bias and the warp of distances:

    C = A^T T A + shot noise,    A = [L_density + bias_slope L_slope;  beta L_velocity] K.

K is a Chebyshev series in a function of sigma_pair, each L is one in the anisotropy, and T is linear in
the spline coefficients of P/P_fiducial. The spaces are cut by singular value decompositions.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import block_diag

from twodf_sh.arrays import Floats, Ints
from twodf_sh.model.fingers_of_god import LARGEST_SIGMA_PAIR, FogVariable
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.pooled.covariance import PooledCovariance

FOG = FogVariable(LARGEST_SIGMA_PAIR)
_FOG_NODES = 12
# What is dropped from a function of unit variance: by the spaces that all bins share, and by a bin's own.
_COMMON_TOLERANCE, _TOLERANCE = 2e-5, 2e-4


@dataclass(frozen=True, eq=False)
class PooledTables:
    """The last axis of each table runs through all bins. `shapes` has, for each bin, the numbers of radial
    functions, of smoothed ones, and of density and velocity sources. `bands` holds lower triangles of T.
    Single precision halves the time of a call, and moves ln L by about 1e-4.
    """

    shapes: Ints
    smoothing: Floats
    density: Floats
    slope: Floats
    velocity: Floats
    bands: Floats
    shot_noise: Floats


class _Space(NamedTuple):
    """x is close to (x @ dual) @ basis. `sizes` is the rms of the samples along each vector of the basis."""

    basis: Floats
    dual: Floats
    sizes: Floats


def make_tables(
    model: PooledCovariance, fiducial: GalaxyModel, splines: Floats, anisotropy: float, nodes: int
) -> PooledTables:
    """For these splines (columns), and anisotropies up to this size, with so many nodes in them."""
    response, roots = model.response, model.gaussian(fiducial).roots
    functions = [root @ rows for root, rows in zip(roots, model.expansions, strict=True)]
    smoothed = np.array(
        [response.smoothed(sigma) for sigma in FOG.sigma_pair(chebyshev.chebpts1(_FOG_NODES))]
    )
    usage = np.linalg.qr(np.vstack(functions), mode="r")
    smooth = _space(usage @ smoothed, np.diag(_signal_scale(model, fiducial)), _COMMON_TOLERANCE)

    warps = [model.warp(anisotropy * x) for x in chebyshev.chebpts1(nodes)]
    # The largest slope that a survey allows changes the bias by about itself across the sample.
    z_span = np.ptp(
        np.interp([model.profiles.r_min, model.profiles.r_max], model.grids.r, model.response.z_from_pivot)
    )
    patterns = np.array([np.ones_like(model.grids.r), model.response.z_from_pivot / z_span])[:, None]
    sources = (
        np.array([response.density_source(patterns * smooth.basis, warp) for warp in warps]),
        np.array([response.velocity_source(smooth.basis, warp) for warp in warps]),
    )
    weight = model.measure * fiducial.power(model.k)
    waves, coordinates = [], []
    for source, factor in zip(sources, (np.ones_like(model.k), model.k**-2), strict=True):
        metric = response.metric(np.abs(model.coupling[:-1]).mean(axis=1), weight * factor**2)
        space = _space(smooth.sizes[:, None] * source, _root(metric), _COMMON_TOLERANCE)
        waves.append(response.transform(space.basis) * (np.sqrt(weight) * factor)[:, None])
        coordinates.append(source @ space.dual)
    metrics = [np.tensordot(np.abs(model.coupling[:-1].T), wave.mT @ wave, 1) for wave in waves]

    smoothed = smoothed @ smooth.dual
    shapes, bases, parts = [], [], []
    for index, (root, rows) in enumerate(zip(roots, functions, strict=True)):
        own = _space(rows @ smoothed, np.eye(smoothed.shape[-1]), _TOLERANCE)
        moved = [own.basis @ each for each in coordinates]
        spaces = [
            _space(own.sizes[:, None] * each, _root(metric[index]), _TOLERANCE)
            for each, metric in zip(moved, metrics, strict=True)
        ]
        density, velocity = ((each @ space.dual).mT for each, space in zip(moved, spaces, strict=True))
        smoothing = (np.linalg.solve(root, rows) @ smoothed @ own.dual).mT
        parts.append([_series(each) for each in (smoothing, density[:, 0], z_span * density[:, 1], velocity)])
        shapes.append([len(rows), len(own.basis), *(len(space.basis) for space in spaces)])
        bases.append(block_diag(*(space.basis for space in spaces)))
    smoothing, density, slope, velocity = (
        np.hstack(part, dtype=np.float32) for part in zip(*parts, strict=True)
    )
    bands = _bands(model, splines, np.concatenate(waves, axis=2), bases)
    return PooledTables(np.array(shapes), smoothing, density, slope, velocity, bands, model.shot_noise())


def _bands(model: PooledCovariance, splines: Floats, waves: Floats, bases: list[Floats]) -> Floats:
    """T for each spline times the fiducial power."""
    triangles = [np.tril_indices(len(basis)) for basis in bases]
    bands = np.empty((splines.shape[1], sum(len(rows) for rows, _ in triangles)), np.float32)
    for band, spline in zip(bands, splines.T, strict=True):
        inside = waves[:, spline > 0] * np.sqrt(spline[spline > 0])[:, None]
        mixed = np.tensordot(model.coupling[:-1].T, inside.mT @ inside, 1)
        parts = zip(bases, mixed, triangles, strict=True)
        band[:] = np.concatenate([(basis @ term @ basis.T)[triangle] for basis, term, triangle in parts])
    return bands


def _signal_scale(model: PooledCovariance, fiducial: GalaxyModel) -> Floats:
    """The factor that makes the sum of a function's squares about the variance of its signal."""
    r, profiles = model.grids.r, model.profiles
    power = np.interp(0.05, model.k, fiducial.power(model.k)) * model.coupling[:-1].sum(axis=0).max()
    return np.sqrt(power * model.grids.r_step) * profiles.at(profiles.biased, r) / np.maximum(r, 10)


def _space(samples: Floats, metric_root: Floats, tolerance: float) -> _Space:
    """`samples` has nodes first and vectors last. The basis is orthonormal under the metric."""
    rows = samples.reshape(-1, samples.shape[-1]) / np.sqrt(len(samples))
    measured = rows @ metric_root
    variances, directions = np.linalg.eigh(measured.T @ measured)
    kept = variances >= min(tolerance**2, variances[-1])
    variances, directions = variances[kept], directions[:, kept]
    return _Space((measured @ directions / variances).T @ rows, metric_root @ directions, np.sqrt(variances))


def _root(metric: Floats) -> Floats:
    variances, vectors = np.linalg.eigh(metric)
    kept = variances > 1e-15 * variances[-1]
    return vectors[:, kept] * np.sqrt(variances[kept])


def _series(values: Floats) -> Floats:
    """Chebyshev coefficients, flattened, of matrices at the Chebyshev nodes."""
    nodes = len(values)
    return np.linalg.solve(
        chebyshev.chebvander(chebyshev.chebpts1(nodes), nodes - 1), values.reshape(nodes, -1)
    )
