"""f sigma8 against redshift: from chains, from other work, and as WMAP9 predicts it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from twodf_sh.arrays import Floats
from twodf_sh.cmb.compressed import from_variables, load_compression
from twodf_sh.cosmology.background import Background
from twodf_sh.cosmology.emulator import Z_MAX, load_emulator
from twodf_sh.dataset.storage import load_dataset
from twodf_sh.errors import InputError
from twodf_sh.plots.chains import Chain, galaxy_entries
from twodf_sh.plots.style import COLOURS, GREY, journal_style, panels


class Growth(NamedTuple):
    redshift: float
    mean: float
    std: float


PUBLISHED = {
    "2MRS velocities (Lilow & Nusser 2021)": [Growth(0.0, 0.367, 0.060)],
    "6dFGS (Blake et al. 2018)": [Growth(0.06, 0.38, 0.12)],
    "6dFGS (Beutler et al. 2012)": [Growth(0.067, 0.423, 0.055)],
    "DESI DR1 velocities (arXiv:2512.03230)": [Growth(0.07, 0.450, 0.055)],
    "BOSS (Alam et al. 2017)": [
        Growth(0.38, 0.497, 0.045),
        Growth(0.51, 0.458, 0.038),
        Growth(0.61, 0.436, 0.034),
    ],
}
_MARKERS, _COLOURS = "^sDvhP", [each for each in (*COLOURS, "black") if each != GREY]
_STAGGER = 0.003  # in z, between chains that have the same dataset


def measured_growth(chain: Chain) -> dict[str, Growth]:
    """Each of a chain's fsigma8_eff columns, at the effective redshift of its dataset."""
    samples, found = chain.samples, {}
    for suffix, options in sorted(galaxy_entries(chain.run).items()):
        if samples.getParamNames().parWithName(name := f"fsigma8_eff{suffix}"):
            redshift = load_dataset(options["dataset"]).effective_redshift(options["regions"])
            found[name] = Growth(redshift, float(samples.mean(name)), float(samples.std(name)))
    if not found:
        raise InputError(
            f"Chain {samples.name_tag} has no varying fsigma8_eff. Give a Cobaya chain of twodf_sh."
        )
    return found


def cmb_prediction(z: Floats) -> tuple[Floats, Floats]:
    """The mean and error of f sigma8 in flat LCDM with massless neutrinos, from the compressed WMAP9.

    The error is propagated linearly, by a step along each independent direction of the Gaussian.
    """
    compression, emulator = load_compression(), load_emulator()

    def growth(step: Floats | float) -> Floats:
        model, near = from_variables(compression.mean + step, mnu=0.0), np.minimum(z, Z_MAX)
        background = Background(model.omegam)

        def rate(z: Floats) -> Floats:
            return (1 + z) * (background.growth(z - 1e-3) - background.growth(z + 1e-3))

        # Beyond the emulator's range, its last value is carried on by the linear growth factor.
        return emulator(model, near).fsigma8 * rate(z) / rate(near)

    changes = [(growth(step) - growth(-step)) / 2 for step in np.linalg.cholesky(compression.covariance).T]
    return growth(0.0), np.linalg.norm(changes, axis=0)


def growth_figure(ours: Mapping[str, Sequence[Growth]], published: Mapping[str, Sequence[Growth]]) -> Figure:
    """The points of one chain are joined, as they may share a parameter."""
    z = np.linspace(0, max(0.22, *(1.2 * point.redshift for points in ours.values() for point in points)), 40)
    mean, error = cmb_prediction(z)
    with journal_style():
        figure, ((axes,),) = panels(1, 1, 6.2, 4.4)
        axes.fill_between(
            z, mean - error, mean + error, color="0.88", label=r"WMAP9, flat $\Lambda$CDM (68%)"
        )
        axes.plot(z, mean, color="0.6")
        for marker, (label, points) in zip(_MARKERS, published.items(), strict=False):
            if points[0].redshift < z[-1]:
                axes.errorbar(
                    *np.transpose(points), fmt=marker, color=GREY, mfc="white", ms=5, lw=0.8, label=label
                )
        taken: list[float] = []
        for index, (label, points) in enumerate(ours.items()):
            redshifts, means, errors = np.array(sorted(points)).T
            shifts = [_STAGGER * taken.count(each) for each in redshifts]
            taken += list(redshifts)
            style = {"color": _COLOURS[index % len(_COLOURS)], "lw": 1, "elinewidth": 1.8, "capsize": 3}
            line = ":" if len(points) > 1 else ""
            axes.errorbar(redshifts + shifts, means, errors, fmt=f"o{line}", label=label, zorder=5, **style)
        axes.set(xlabel="$z$", ylabel=r"$f\sigma_8$", xlim=(-0.04 * z[-1], z[-1]))
        figure.legend(loc="outside lower center", ncols=2)
    return figure
