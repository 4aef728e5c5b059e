"""The twodf_sh likelihood of the SDSS at 0.45 < z < 0.6. Copy this folder into montepython/likelihoods/."""

from montepython.likelihood_class import Likelihood

from twodf_sh.plugins.montepython import Survey


class sdss_cmass(Survey, Likelihood):
    pass
