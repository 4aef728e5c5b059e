"""Band powers of the galaxy, galaxy-velocity and velocity spectra."""

from dataclasses import dataclass

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.terms import KAISER_PAIRS, LINEAR_PAIRS, linear_factors, velocity
from twodf_sh.progress import progress

SPECTRA = ("galaxy", "cross", "velocity")
# Band edges as shares of k_max. The last band of each spectrum takes all the power beyond k_max.
_EDGES = {
    "galaxy": (0, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1, np.inf),
    "cross": (0, 0.4, 0.6, 0.8, 1, np.inf),
    "velocity": (0, 0.4, 0.6, 0.8, 1, np.inf),
}


@dataclass(frozen=True, eq=False)
class BandPowers:
    """P_gg = b^2 P, P_gv = beta b^2 P and P_vv = beta^2 b^2 P, in real space, for L* at z = 0.

    Within a band each keeps the shape of `model_power` (b^2 P on `k`). `factors` multiply that power, so
    the model has 1, beta and beta^2. `members` is 1 for the wavenumbers of each band.
    """

    k: Floats
    model_power: Floats
    spectrum: tuple[str, ...]
    members: Floats
    centres: Floats
    factors: Floats
    factor_covariance: Floats

    @property
    def powers(self) -> Floats:
        """At the `centres`, in (Mpc/h)^3."""
        return self.factors * np.interp(self.centres, self.k, self.model_power)

    @property
    def covariance(self) -> Floats:
        scale = np.interp(self.centres, self.k, self.model_power)
        return self.factor_covariance * np.outer(scale, scale)


def _spectrum_term(model: Covariance, power: Floats, reference: GalaxyModel, order: int) -> Floats:
    """What multiplies beta^order, at the reference's bias_slope."""
    every = LINEAR_PAIRS if reference.bias_slope else KAISER_PAIRS
    pairs = tuple(pair for pair in every if pair.count(velocity) == order)
    terms = model.radial_components(power, reference.sigma_pair, pairs)
    return np.tensordot(linear_factors(1.0, reference.bias_slope, pairs), terms, 1)


def band_powers(likelihood: Likelihood, reference: GalaxyModel) -> BandPowers:
    """The quadratic estimator p = F^-1 q, with q_a = (y^T C_a y - tr C^-1 C_a C^-1 N)/2 and y = C^-1 D.

    The reference model sets the weighting C, and the estimate is unbiased whatever it is.
    """
    k, power = likelihood.k, reference.power(likelihood.k)
    k_max, spectrum, members = likelihood.dataset.settings.k_range[1], [], []
    for name in SPECTRA:
        band_of_k = np.digitize(k, k_max * np.array(_EDGES[name]))
        for band in np.unique(band_of_k):
            spectrum.append(name)
            members.append(band_of_k == band)
    orders = np.array([SPECTRA.index(name) for name in spectrum])
    fisher, score, weight = np.zeros((len(orders),) * 2), np.zeros(len(orders)), np.zeros(len(k))
    for region in likelihood.regions:
        model, data = likelihood.model(region), likelihood.dataset.regions[region].amplitudes
        gaussian = model.gaussian(reference)
        terms = np.array(
            [
                _spectrum_term(model, power * inside, reference, n)
                for inside, n in zip(members, orders, strict=True)
            ]
        )
        for row, term in enumerate(progress(terms, f"band powers of {region}")):
            fisher[row] += np.tensordot(terms, model.contract(gaussian.weigh(model.assemble(term))), 3) / 2
        score += np.tensordot(terms, model.contract(gaussian.excess(data)), 3) / 2
        weight += (
            model.trace_by_wavenumber(model.contract(gaussian.inverse()), reference.sigma_pair)[0] * power
        )
    covariance, inside = np.linalg.inv(fisher), np.array(members, dtype=float)
    centres = inside @ (weight * k) / (inside @ weight)
    return BandPowers(
        k, power, tuple(spectrum), inside, centres, reference.beta**orders + covariance @ score, covariance
    )
