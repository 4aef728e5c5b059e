"""A stopping rule for Cobaya's MCMC. Chains need this module's name to resume, so it must not move."""

from collections.abc import Callable

import numpy as np
from cobaya import mpi
from cobaya.samplers.mcmc import MCMC
from getdist.chains import WeightedSamples


def require_effective_samples(count: float, burn_in: float = 0.3) -> Callable[[MCMC], None]:
    """Make a `callback_function` that keeps a chain running until it has enough effective samples.

    R-1 must still be met. On its own it is so noisy that a short chain often meets it by chance.

    Parameters
    ----------
    count
        The effective samples that every sampled and derived parameter must have, by GetDist's estimate. Under
        MPI, the first chain must have its share of them.
    burn_in
        The share of the rows that is left out at the start. `twodf-sh plot` drops the default.

    Returns
    -------
    The callback. Leave `callback_every` unset, so that it runs before each test of convergence.
    """

    def callback(sampler: MCMC) -> None:
        if not mpi.is_main_process():  # which alone judges convergence
            return
        fewest, name = _fewest_effective_samples(sampler, burn_in)
        share = count / mpi.size()
        sampler.log.info("Fewest effective samples: %.0f of %.0f, for %s.", fewest, share, name)
        if not fewest >= share:
            sampler.Rminus1_last = np.inf  # Cobaya stops only if the test before this one passed too

    return callback


def _fewest_effective_samples(sampler: MCMC, burn_in: float) -> tuple[float, str]:
    chain = sampler.collection
    rows = chain.data.iloc[round(burn_in * len(chain)) :]
    varying = [name for name in chain.derived_params if np.ptp(rows[name].to_numpy()) > 0]
    names = [*chain.sampled_params, *varying]
    samples = WeightedSamples(samples=rows[names].to_numpy(float), weights=rows["weight"].to_numpy(float))
    return min((float(samples.getEffectiveSamples(index)), name) for index, name in enumerate(names))
