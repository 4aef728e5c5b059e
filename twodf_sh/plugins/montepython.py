"""What the MontePython plug-in in likelihoods/ does: read its options, and ask classy for the theory."""

from typing import Any

import numpy as np

from twodf_sh.cosmology.background import SPEED_OF_LIGHT
from twodf_sh.cosmology.transfer import WAVENUMBERS
from twodf_sh.dataset.contents import FIDUCIAL_SIGMA_PAIR
from twodf_sh.errors import InputError
from twodf_sh.inference.cosmological import CosmologicalLikelihood
from twodf_sh.inference.likelihood import Likelihood
from twodf_sh.machine import share_cores

_K_MAX = 4.5  # h/Mpc
_K = WAVENUMBERS[(WAVENUMBERS > 2e-4) & (WAVENUMBERS < _K_MAX)]


class ClassAdapter:
    """`options` has the entries of twodf.data as attributes; `data` is MontePython's."""

    def __init__(self, options: Any, data: Any) -> None:
        share_cores()
        likelihood = Likelihood(options.dataset, options.regions, options.method)
        self.core = CosmologicalLikelihood(likelihood, options.nonlinear, options.growth, options.distances)
        self.nuisance = ["b_sigma8", "beta"] if options.growth == "free" else ["b_sigma8"]
        if not set(self.nuisance) <= set(options.use_nuisance) <= {*self.nuisance, "sigma_pair"}:
            raise InputError(
                f"With growth = {options.growth!r}, set use_nuisance = {self.nuisance} in the .param file."
            )
        if "sigma_pair" in data.mcmc_parameters:
            self.nuisance.append("sigma_pair")

    def class_arguments(self) -> dict[str, Any]:
        arguments = {
            "output": "mPk",
            "P_k_max_h/Mpc": _K_MAX,
            "z_max_pk": max(self.core.power_redshifts) + 0.1,
        }
        return arguments | ({"non linear": "halofit"} if self.core.nonlinear == "theory" else {})

    def log_likelihood(self, cosmo: Any, data: Any) -> float:
        core, h = self.core, cosmo.h()
        k, massive = _K * h, cosmo.Omega_nu > 0
        linear_at = cosmo.pk_cb_lin if massive else cosmo.pk_lin
        linear = np.array([[linear_at(each, z) for each in k] for z in core.power_redshifts])
        nonlinear, dilation = None, 1.0
        if core.nonlinear == "theory":
            nonlinear = np.array([(cosmo.pk_cb if massive else cosmo.pk)(each, 0.0) for each in k])
        if core.needs_distances:
            z = core.redshift
            dilation = core.dilation(h, cosmo.angular_distance(z), cosmo.Hubble(z) * SPEED_OF_LIGHT)
        values = {"sigma_pair": FIDUCIAL_SIGMA_PAIR}
        for name in self.nuisance:
            values[name] = data.mcmc_parameters[name]["current"] * data.mcmc_parameters[name]["scale"]
        value, derived = core.evaluate(
            core.predict(k, linear, h, cosmo.Omega_m(), nonlinear, dilation), **values
        )
        for name in derived.keys() & data.mcmc_parameters.keys():
            if data.mcmc_parameters[name].get("role") == "derived_lkl":
                data.derived_lkl = getattr(data, "derived_lkl", {}) | {name: derived[name]}
        return value
