"""Checking that an n(z), from a table or from randoms, is that of the galaxies."""

import logging

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.inputs.n_of_z import DistributionTable
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.redshift_distribution import tabulated

log = logging.getLogger(__name__)

# A share of the galaxies that an n(z) misplaces.
_FATAL = 0.2
_Z_BINS = 8
_QUANTITIES = {"dndz": "dN/dz", "density": "a comoving density", "counts": "counts in bins"}


def settled_n_of_z(table: DistributionTable, galaxies: Catalogue) -> tuple[Floats, Floats]:
    """z and dN/dz. Where the file leaves open what its values are, the galaxies decide."""
    misfits = {kind: misplaced_share((table.z, values), galaxies) for kind, values in table.readings.items()}
    kind, best = table.kind, min(misfits, key=misfits.__getitem__)
    start = f"{table.name}: `{table.column}`"
    remedy = f"`n_of_z: {{path: ..., kind: {best}}}`"
    if misfits[kind] > 2 * misfits[best] + 0.01 and misfits[kind] > _noise(galaxies):
        evidence = (
            f"misplaces {misfits[kind]:.0%} of the galaxies as {_QUANTITIES[kind]}, and {misfits[best]:.0%} "
            f"as {_QUANTITIES[best]}"
        )
        if table.settled_by == "name" and misfits[kind] > _FATAL + _noise(galaxies):
            raise InputError(f"{start} {evidence}. Say which it is, as in {remedy}.")
        if table.settled_by is None:
            log.warning("%s %s, so it is read as that. Confirm it with %s.", start, evidence, remedy)
            kind = best
        else:
            log.warning("%s %s. If that is what it is, set %s.", start, evidence, remedy)
    elif table.settled_by is None and table.values.max() < 0.2 and misfits["density"] < 2 * misfits[kind]:
        log.warning(
            "%s is read as dN/dz, but is as small as a comoving density, and the galaxies do not settle "
            "which. Set `n_of_z: {path: ..., kind: dndz}`, or `kind: density`.",
            start,
        )
    _warn_of_gaps(table.name, (table.z, table.readings[kind]), galaxies)
    return table.z, table.readings[kind]


def check_randoms_cover(
    region: str, z_range: tuple[float, float], n_of_z: tuple[Floats, Floats], galaxies: Catalogue
) -> None:
    """Beyond the randoms' redshifts there is no n(z) to speak of."""
    low, high = z_range
    if np.mean((galaxies.z < low) | (galaxies.z > high)) > 0.005 + 3 / len(galaxies):
        raise InputError(
            f"Region `{region}`: the randoms cover z from {low:.4g} to {high:.4g}, but the galaxies from "
            f"{galaxies.z.min():.4g} to {galaxies.z.max():.4g}. Narrow `z_range`, or give other randoms."
        )
    _warn_of_gaps(f"The randoms of region `{region}`", n_of_z, galaxies)


def _warn_of_gaps(name: str, n_of_z: tuple[Floats, Floats], galaxies: Catalogue) -> None:
    if len(astray := galaxies.z[tabulated(*n_of_z)(galaxies.z) <= 0]):
        log.warning(
            "%s: this n(z) is 0 at z = %.4g, where there are galaxies, so they get huge weights. Narrow "
            "`z_range`, or fill in the table.",
            *(name, np.median(astray)),
        )


def misplaced_share(n_of_z: tuple[Floats, Floats], galaxies: Catalogue) -> float:
    """The share of the galaxies' weight that would have to move among 8 bins of z to follow dN/dz."""
    counts, edges = np.histogram(galaxies.z, _Z_BINS, weights=galaxies.weight)
    nodes = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(16) + 0.5) / 16
    model = tabulated(*n_of_z)(nodes).sum(axis=1) + 1e-300
    return float(np.abs(counts / counts.sum() - model / model.sum()).sum() / 2)


def _noise(galaxies: Catalogue) -> float:
    """Twice the share that Poisson noise misplaces on average."""
    return 0.8 * (_Z_BINS / len(galaxies)) ** 0.5
