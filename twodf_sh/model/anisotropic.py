"""Any redshift-space spectrum P(k, mu), as terms of the covariance.

A wave j_l(kr) meets the line of sight at mu^2 = 1 - l(l + 1)/(kr)^2. So with P = sum_n P_n(k) mu^2n, the
term n pairs the response to the density with that to mu^2n times the density.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.errors import PowerSpectrumError
from twodf_sh.model.galaxies import GalaxyModel, TabulatedShape
from twodf_sh.model.radial_response import RadialResponse
from twodf_sh.model.terms import Pair, Response, Term, density

# From k in h/Mpc and mu, which broadcast, to the power in (Mpc/h)^3.
AnisotropicPower = Callable[[Floats, Floats], ArrayLike]

MU = np.linspace(0, 1, 17)
ORDERS = np.arange(5)  # of mu^2
# The response to mu^2n times the density, for each n.
ALONG_SIGHT: tuple[Response, ...] = (
    density,
    *(partial(RadialResponse.along_sight, order=order) for order in ORDERS[1:].tolist()),
)


class MuSeries:
    """Fits a polynomial in mu^2 at each of the wavenumbers `k`, for modes that reach `k_max` (h/Mpc).

    The modes barely see waves with k mu > k_max, so at high k the fit favours small mu.
    """

    def __init__(self, k: Floats, k_max: float) -> None:
        self._k, root = k, 1 / (1 + (np.outer(k, MU) / k_max) ** 2)
        self._projection = np.linalg.pinv(root[..., None] * MU[:, None] ** (2 * ORDERS)) * root[:, None]

    def model(self, table: Floats, beta: float, infall: float) -> GalaxyModel:
        """The part (1 + beta mu^2)^2 P(k, 0) is the linear model's, and the rest is in the extra terms.

        `infall` is g(z) at the spectrum's redshift, since the linear model's beta is today's.
        """
        across = table[:, 0].clip(min=0)
        rest = table - np.outer(across, (1 + beta * MU**2) ** 2)
        return GalaxyModel(
            TabulatedShape(across), 1.0, beta / infall, sigma_pair=0.0, extra_terms=self.terms(rest)
        )

    def terms(self, table: Floats) -> tuple[Term, ...]:
        """Of a spectrum with a row for each k, and a column for each of MU."""
        series = (self._projection @ table[..., None])[..., 0].T
        # A term of two different responses counts their product twice.
        return tuple(
            Term(density, response, TabulatedShape(row if response is density else row / 2))
            for response, row in zip(ALONG_SIGHT, series, strict=True)
        )

    def weights(self, traces: Mapping[Pair, Floats]) -> Floats:
        """The adjoint of `terms`: from sums' derivatives by each term's P(k), those by P(k, mu)."""
        by_order = [traces[density, each] / (1 if each is density else 2) for each in ALONG_SIGHT]
        return np.einsum("nsk,knm->skm", by_order, self._projection)

    def read(self, power: AnisotropicPower, *stack: int) -> Floats:
        """The table of a spectrum, or of a `stack` of so many."""
        k, shape = self._k, (*stack, len(self._k), len(MU))
        table = np.asarray(power(k[:, None].copy(), MU[None].copy()), dtype=float)
        if table.shape not in (shape, (len(k), 1), (1, len(MU)), ()):
            raise PowerSpectrumError(
                f"power(k, mu) was given arrays of shapes {(len(k), 1)} and {(1, len(MU))}, and returned one "
                f"of shape {table.shape}. It must return {shape}, with a row for each k."
            )
        table = np.broadcast_to(table, shape)
        if not np.isfinite(table).all():
            *_, row, column = place = tuple(np.argwhere(~np.isfinite(table))[0])
            raise PowerSpectrumError(
                f"power(k, mu) is {table[place]} at k = {k[row]:.3g} h/Mpc and mu = {MU[column]:.3g}. "
                f"It must be finite from k = {k[0]:.3g} to {k[-1]:.3g}: continue it beyond your model's "
                f"range."
            )
        return table
