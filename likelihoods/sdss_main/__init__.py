"""The twodf_sh likelihood of the SDSS main sample. Copy this folder into montepython/likelihoods/."""

from montepython.likelihood_class import Likelihood

from twodf_sh.plugins.montepython import Survey


class sdss_main(Survey, Likelihood):
    pass
