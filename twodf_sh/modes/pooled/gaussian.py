"""The likelihood of the pooled matrices."""

import numpy as np
from scipy.linalg import lapack

from twodf_sh.arrays import Floats
from twodf_sh.errors import OutsideModel
from twodf_sh.modes.pooled.basis import PooledBasis


class PooledGaussian:
    """nu[c] Gaussian vectors of covariance C[c] = L L^T in each bin. `roots` holds each L^-1.

    Every matrix is packed, as the basis packs it.
    """

    def __init__(self, basis: PooledBasis, covariance: Floats) -> None:
        self._basis, self.roots = basis, []
        self.log_det = 0.0
        for dof, block in zip(basis.dof, basis.unpack(covariance), strict=True):
            factor, failed = lapack.dpotrf(block.T, lower=True)
            if failed or not np.isfinite(factor[-1, -1]):
                raise OutsideModel(
                    "The covariance of the pooled modes is not positive definite for this P(k). Check that "
                    "it is of a physical size, in (Mpc/h)^3."
                )
            self.log_det += 2 * dof * np.log(factor.diagonal()).sum()
            self.roots.append(lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])

    def inverse(self) -> Floats:
        """nu C^-1."""
        return self._basis.pack(
            dof * (root.T @ root) for dof, root in zip(self._basis.dof, self.roots, strict=True)
        )

    def weigh(self, change: Floats) -> Floats:
        """nu C^-1 dC C^-1. Half its product with S - C is the derivative of ln L along dC."""
        parts = zip(self._basis.dof, self.roots, self.whiten(change), strict=True)
        return self._basis.pack(dof * root.T @ block @ root for dof, root, block in parts)

    def excess(self, amplitudes: Floats) -> Floats:
        """nu C^-1 (S - C) C^-1."""
        return self.weigh(amplitudes) - self.inverse()

    def whiten(self, matrices: Floats) -> list[Floats]:
        """L^-1 S L^-T for each bin."""
        pairs = zip(self.roots, self._basis.unpack(matrices), strict=True)
        return [root @ block @ root.T for root, block in pairs]

    def whitened(self, amplitudes: Floats) -> Floats:
        """The independent entries of each whitened S, as unit Gaussians if the model is right.

        The diagonal is a chi^2 over its degrees of freedom, whose cube root is nearly Gaussian.
        """
        parts = []
        for dof, block in zip(self._basis.own_dof, self.whiten(amplitudes), strict=True):
            variance = 2 / (9 * dof)
            parts.append((np.cbrt(block.diagonal()) - 1 + variance) / np.sqrt(variance))
            parts.append(np.sqrt(dof) * block[np.tril_indices(len(block), -1)])
        return np.concatenate(parts)

    def log_likelihood(self, amplitudes: Floats) -> Floats:
        """ln L = -sum_c nu (tr C^-1 S + ln det 2 pi C)/2, for one packed S or for each column."""
        constant = self._basis.dof @ self._basis.sizes * np.log(2 * np.pi)
        return -(self.inverse() @ amplitudes + self.log_det + constant) / 2
