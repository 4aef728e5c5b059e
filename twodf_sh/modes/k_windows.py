"""The wavenumbers from which each mode draws its signal."""

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.modes.single.covariance import CovarianceModel


def k_windows(model: Covariance, galaxies: GalaxyModel) -> Floats:
    """d<D^2>/dk for each mode (rows) at `model.k`, normalised to an integral of 1; in Mpc/h.

    Pooled modes have one row for each bin and radial function.
    """
    phi, velocity = model.responses(galaxies.sigma_pair)
    response = phi + galaxies.beta * velocity
    if galaxies.bias_slope:
        response += galaxies.bias_slope * model.slope_response(galaxies.sigma_pair)
    if isinstance(model, PooledCovariance):
        pairs = zip(model.coupling[:-1].T, model.expansions, strict=True)
        windows = np.vstack([np.tensordot(mixing, (response @ rows.T) ** 2, 1).T for mixing, rows in pairs])
    else:
        assert isinstance(model, CovarianceModel), "there is no third kind"
        windows = _dense_windows(model, response)
    windows *= model.measure * galaxies.power(model.k)
    return windows / (windows.sum(axis=1, keepdims=True) * model.grids.k_step)


def _dense_windows(model: CovarianceModel, response: Floats) -> Floats:
    basis = model.basis
    if basis.compression is None:
        variances = np.einsum("laa->la", model.coupling[:-1])
        squares = (response @ model.expansion.T) ** 2
        parts = [
            np.einsum("la,lki->aik", variances[:, g.angular], squares[:, :, g.radial], optimize=True)
            for g in basis.groups
        ]
        windows = np.vstack([part.reshape(-1, len(model.k)) for part in parts])
    else:
        windows = np.empty((basis.n_modes, len(model.k)))
        for row, mode in enumerate(basis.compression):
            table = np.vstack(
                [mode[g.modes].reshape(g.shape) @ model.expansion[g.radial] for g in basis.groups]
            )
            windows[row] = np.einsum(
                "lkp,lkp->k", response @ (table.T @ model.coupling[:-1] @ table), response
            )
    return windows
