"""The twodf_sh likelihood for MontePython. Copy this folder into montepython/likelihoods/."""

from typing import Any

from montepython.likelihood_class import Likelihood

from twodf_sh.plugins.montepython import ClassAdapter


class twodf(Likelihood):
    def __init__(self, path: str, data: Any, command_line: Any) -> None:
        Likelihood.__init__(self, path, data, command_line)
        self.adapter = ClassAdapter(self, data)
        self.nuisance = self.adapter.nuisance
        self.need_cosmo_arguments(data, self.adapter.class_arguments())

    def loglkl(self, cosmo: Any, data: Any) -> float:
        return self.adapter.log_likelihood(cosmo, data)
