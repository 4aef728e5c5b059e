"""How well a spectrum in mu reproduces the linear model's own covariance."""

import numpy as np

from twodf_sh.model.anisotropic import MuSeries


def refitted(likelihood, true, spectrum, split):
    """The fractional shifts of b_sigma8 and beta with which `spectrum(b_sigma8, beta)` best matches `true`.

    It is one step of Fisher scoring. Without `split`, all the anisotropy goes through the powers of mu.
    """
    model = likelihood.model(likelihood.regions[0])
    series, infall = MuSeries(likelihood.k, likelihood.dataset.settings.k_range[1]), likelihood.infall

    def covariance(b_sigma8, beta):
        return model.covariance(series.model(series.read(spectrum(b_sigma8, beta)), split * beta, infall))

    start = np.array([true.b_sigma8, true.beta * infall])
    centre = covariance(*start)
    changes = np.array([covariance(*start * (1 + step)) - centre for step in 0.01 * np.eye(2)]) / 0.01
    probes = np.array([model.gaussian(true).weigh(change) for change in changes])
    return np.linalg.solve(probes @ changes.T, probes @ (model.covariance(true) - centre))
