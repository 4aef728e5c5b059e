"""The redshift and the luminosity at which the modes measure their two amplitudes."""

from dataclasses import replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel

_NUDGE = 1e-5


def effective_values(model: Covariance, background: Background, galaxies: GalaxyModel) -> dict[str, float]:
    """z_eff and L_eff/L*, with the inverse variances by which to average them over regions.

    If infall were really (1 + e z) times the model's, the fitted velocity amplitude would move by e z_eff.
    Likewise the density amplitude moves by e L_eff if the bias were (1 + e L) times the model's. The
    shift of the parameters is F^-1 tr(C^-1 dC/dtheta C^-1 dC)/2, with F the Fisher matrix.
    """
    beta = galaxies.beta
    mass, cross, velocity = model.radial_components(galaxies.power(model.k), galaxies.sigma_pair)
    derivatives = [2 * mass + beta * cross, beta * cross + 2 * beta**2 * velocity]  # by ln b and ln(beta b)
    gaussian = model.gaussian(galaxies)
    probes = np.array([model.contract(gaussian.weigh(model.assemble(term))) / 2 for term in derivatives])
    errors = np.linalg.inv(np.tensordot(probes, np.array(derivatives), ([1, 2, 3], [1, 2, 3])))

    def shift(table: str, pattern: Floats) -> Floats:
        profiles = replace(model.profiles, **{table: getattr(model.profiles, table) * (1 + _NUDGE * pattern)})
        change = model.altered(profiles=profiles).radial_term(galaxies)
        change -= model.radial_term(galaxies)
        return errors @ np.tensordot(probes, change, 3) / _NUDGE

    # With few modes the two amplitudes are nearly degenerate, and the shift can point outside the sample.
    z_range = background.redshift([model.profiles.r_min, model.profiles.r_max]).clip(min=0)
    redshift = np.clip(shift("infall", background.redshift(model.profiles.r))[1], *z_range)
    return {
        "effective_luminosity": float(shift("biased", model.profiles.luminosity)[0]),
        "effective_redshift": float(redshift),
        "density_information": float(1 / errors[0, 0]),
        "velocity_information": float(1 / errors[1, 1]),
    }
