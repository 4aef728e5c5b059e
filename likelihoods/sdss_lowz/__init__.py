"""The twodf_sh likelihood of the SDSS at 0.2 < z < 0.43. Copy this folder into montepython/likelihoods/."""

from montepython.likelihood_class import Likelihood

from twodf_sh.plugins.montepython import Survey


class sdss_lowz(Survey, Likelihood):
    pass
