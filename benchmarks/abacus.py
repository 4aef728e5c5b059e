"""Fit each analysis to the multipoles of N-body galaxies: python benchmarks/abacus.py abacus.h5.

The file is PyBird's data/abacus/abacus.h5, from AbacusSummit (Maksimova et al. 2021) and DESI's comparison of
models (Maus et al., arXiv:2404.07272). The fits have the true shape, and the errors of one box.
"""

import argparse
import json
from functools import partial

import camb
import h5py
import numpy as np
from scipy.optimize import brentq
from scipy.special import eval_legendre

from twodf_sh import power_shape
from twodf_sh.cosmology.spectrum import sigma8_of
from twodf_sh.fitting.engine import explore
from twodf_sh.fitting.fit import AMPLITUDE_PRIORS
from twodf_sh.likelihood.analyses import FULL, ONE_LOOP
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.model.fingers_of_god import damping
from twodf_sh.model.galaxies import kaiser_factor

COSMOLOGY = {"ombh2": 0.02237, "omch2": 0.12, "H0": 67.36, "As": 2.083e-9, "ns": 0.9649, "mnu": 0.06}
_BOXES, _VOLUME, _BIN, _Z_STEP = 25, 8e9, 0.005, 0.05
_MU, _WEIGHTS = (each[None, 6:] for each in np.polynomial.legendre.leggauss(12))


class Multipoles:
    """The monopole and quadrupole of one tracer, and the truth."""

    def __init__(self, group, k_max):
        k, z = group["bPk/x"][:], float(group["z/eff"][()])
        data = np.append(group["bPk/l0"], group["bPk/l2"])
        covariance = _BOXES * group["bPk/cov"][: len(data), : len(data)]
        # The monopole has had its shot noise subtracted, but its Gaussian variance still tells of it.
        modes = _VOLUME * k**2 * _BIN / (2 * np.pi**2)
        self.shot_noise = np.median(
            (np.sqrt(covariance.diagonal()[: len(k)] * modes / 2) - data[: len(k)])[k > 0.2]
        )
        used = (k > 0.02) & (k < k_max)
        both = np.tile(used, 2)
        self._data, self._precision = data[both], np.linalg.inv(covariance[np.ix_(both, both)])
        self._k = (k[used, None] + _BIN / np.sqrt(12) * np.array([-1, 1])).reshape(-1, 1)

        results = camb.get_results(
            camb.set_params(**COSMOLOGY, redshifts=[z + _Z_STEP, z, z - _Z_STEP], kmax=10, WantCls=False)
        )
        k, _, (near, linear, far) = results.get_linear_matter_power_spectrum("delta_nonu", "delta_nonu")
        self.fsigma8 = (sigma8_of(k, near) - sigma8_of(k, far)) / np.log(
            (1 + z + _Z_STEP) / (1 + z - _Z_STEP)
        )
        omega_m = sum(results.get_Omega(name, z) for name in ("cdm", "baryon", "nu"))
        self.shape = power_shape(k, linear, omega_m)

    def log_likelihood(self, analysis, values):
        table = self._spectrum(analysis, analysis.for_spectrum(analysis.defaults | values))(self._k, _MU)
        weights = self._k.reshape(-1, 2) ** 2
        in_bins = np.einsum(
            "bi,bim->bm", weights / weights.sum(1)[:, None], table.reshape(len(weights), 2, -1)
        )
        model = [(2 * ell + 1) * in_bins @ (_WEIGHTS * eval_legendre(ell, _MU))[0] for ell in (0, 2)]
        residual = np.concatenate(model) - self._data
        return -residual @ self._precision @ residual / 2

    def rough_amplitudes(self):
        """From Kaiser's formula for the monopole and the quadrupole at k < 0.1."""
        k = self._k.reshape(-1, 2).mean(axis=1)
        monopole, quadrupole = (self._data.reshape(2, -1) / self.shape(k))[:, k < 0.1].mean(axis=1)
        beta = brentq(lambda x: (4 / 3 * x + 4 / 7 * x**2) * monopole - kaiser_factor(x) * quadrupole, 0, 3)
        return {"b_sigma8": np.sqrt(monopole / kaiser_factor(beta)), "beta": beta}

    def _spectrum(self, analysis, values):
        if analysis.in_mu:
            del values["bias_slope"]
            fsigma8 = values.pop("beta") * values["b_sigma8"]
            return analysis.spectrum(self.shape, self.shot_noise, 0.0, fsigma8=fsigma8, **values)
        galaxies = analysis.spectrum(self.shape, **values)
        return lambda k, mu: (
            galaxies.power(k)
            * ((1 + galaxies.beta * mu**2) * damping("exponential", k * mu, galaxies.sigma_pair)) ** 2
        )


def fit(multipoles, analysis, free_distances=False):
    """Each quantity over its true value: the posterior's mean, its error and its peak."""
    # A box has one redshift, and so no slope of the bias, whose prior alone depends on a survey.
    priors = {each.name: each.prior for each in analysis.nuisance if isinstance(each.prior, Prior)}
    alphas = {each.name: each.prior for each in analysis.held if free_distances}
    priors |= alphas | AMPLITUDE_PRIORS
    start = {name: prior.centre for name, prior in priors.items()} | multipoles.rough_amplitudes()
    posterior = explore(partial(multipoles.log_likelihood, analysis), priors, start, quartic=analysis.in_mu)
    moments, best = posterior.moments(), posterior.best()
    growth = moments["beta_b_sigma8"] | {"peak": best["beta"] * best["b_sigma8"]}
    found = {"fsigma8": {key: value / multipoles.fsigma8 for key, value in growth.items()}}
    return found | {name: moments[name] | {"peak": best[name]} for name in alphas}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--k-max", type=float, default=0.2, help="in h/Mpc (default: 0.2)")
    parser.add_argument("--json", action="store_true", help="print only the fitted over the true f sigma8")
    args, ratios = parser.parse_args(), {}
    with h5py.File(args.file) as file:
        tracers = {name: Multipoles(file[name], args.k_max) for name in ("LRG", "ELG", "QSO")}
    for name, multipoles in tracers.items():
        fits = {analysis.name: fit(multipoles, analysis) for analysis in (FULL, ONE_LOOP)}
        ratios[name] = {label: found["fsigma8"]["mean"] for label, found in fits.items()}
        if not args.json:
            for label, found in (
                fits | {"one_loop, free distances": fit(multipoles, ONE_LOOP, True)}
            ).items():
                parts = (
                    "{} {mean:.3f} +- {std:.3f} (peak {peak:.3f})".format(*each[:1], **each[1])
                    for each in found.items()
                )
                print(f"{name}, {label}: {'; '.join(parts)}")
    if args.json:
        print(json.dumps(ratios, indent=2))


if __name__ == "__main__":
    main()
