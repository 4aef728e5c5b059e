"""Checks on the real galaxies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.fitting.band_powers import BandPowers, band_powers
from twodf_sh.fitting.fit import Fitter
from twodf_sh.fitting.goodness import (
    Goodness,
    describe_goodness,
    describe_whitened,
    goodness_of_fit,
    region_differences,
    whitened_modes,
)
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.likelihood.analyses import Analysis
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.progress import progress, showing_progress
from twodf_sh.survey.sample import Sample
from twodf_sh.validation.experiments import GROUPS
from twodf_sh.validation.statistics import MAIN_PARAMETERS
from twodf_sh.validation.variants import fit_variant, rebuilt, suited

STABILITY = GROUPS["stability"] | GROUPS["smoothing"]


@dataclass(frozen=True, eq=False)
class Checks:
    """At the best fit for the paper's fixed shape."""

    best: GalaxyModel
    joint: Posterior
    regions: dict[str, Posterior]
    whitened: dict[str, Floats]
    bands: BandPowers
    goodness: dict[str, Goodness]

    def summary(self) -> dict[str, Any]:
        bands, moments = self.bands, {name: each.moments() for name, each in self.regions.items()}
        return {
            "fit": self.joint.moments(),
            "goodness_of_fit": describe_goodness(self.goodness),
            "regions": {
                name: {"fit": fit, **describe_whitened(self.whitened[name])} for name, fit in moments.items()
            },
            "region_differences_in_sigma": region_differences(moments),
            "band_powers": {
                "spectrum": bands.spectrum,
                "k_low": [float(bands.k[inside > 0][0]) for inside in bands.members],
                "k_high": [float(bands.k[inside > 0][-1]) for inside in bands.members],
                "k": bands.centres.tolist(),
                "power": bands.powers.tolist(),
                "error": np.sqrt(np.diag(bands.covariance)).tolist(),
                "covariance": bands.covariance.tolist(),
            },
        }


def run_checks(dataset: Dataset, analysis: Analysis) -> Checks:
    fitter = Fitter(Likelihood(dataset, analysis=analysis))
    joint, likelihood = fitter.posterior(), fitter.likelihood
    peak = joint.best()
    best = fitter.galaxies(peak)
    regions = dict.fromkeys(dataset.regions, joint)
    for name in dataset.regions if len(regions) > 1 else ():
        regions[name] = Fitter(Likelihood(dataset, [name], analysis=analysis)).posterior()
    whitened = {name: whitened_modes(likelihood, name, best) for name in dataset.regions}
    return Checks(
        best, joint, regions, whitened, band_powers(likelihood, best), goodness_of_fit(fitter, peak)
    )


def prior_dependence(dataset: Dataset, analysis: Analysis) -> dict[str, Any]:
    """The fit with each Gaussian prior moved by its width, narrowed, and made flat."""
    likelihood, results = Likelihood(dataset, analysis=analysis), {}
    for name, prior in analysis.priors(dataset).items():
        if prior.gaussian:
            mean, width = prior.gaussian
            for gaussian in [(mean - width, width), (mean + width, width), (mean, width / 10), None]:
                label = f"{name} " + ("{:g} +- {:g}".format(*gaussian) if gaussian else "flat")
                results[label] = (
                    Fitter(likelihood, {name: replace(prior, gaussian=gaussian)}).posterior().moments()
                )
    return results


def stability(
    dataset: Dataset,
    samples: Sequence[Sample],
    joint: Posterior,
    mock_report: dict[str, Any] | None,
    analysis: Analysis,
) -> dict[str, Any]:
    """How far each change of analysis moves the fit, and how that compares with the shifts of mocks."""
    standard, results = joint.moments(), {}
    for name in progress(suited(list(STABILITY), dataset), "other analyses"):
        experiment = STABILITY[name]
        with showing_progress(False):
            variant = rebuilt(dataset, samples, experiment)
            moments = fit_variant(variant, experiment, analysis=analysis).moments()
        tests = mock_report["experiments"] if mock_report else {}
        mocks, reference = (tests.get(test, {}).get("parameters") for test in (name, experiment.reference))
        parameters = {}
        for parameter in MAIN_PARAMETERS:
            entry = moments[parameter] | {"shift": moments[parameter]["mean"] - standard[parameter]["mean"]}
            if mocks:
                # Systematic shifts are fractional, and random ones go with the error.
                real, mock = standard[parameter], reference[parameter]
                entry["mock_shift"] = mocks[parameter]["shift"] * real["mean"] / mock["mean"]
                entry["mock_scatter"] = mocks[parameter]["shift_scatter"] * real["std"] / mock["error"]
                entry["significance"] = (entry["shift"] - entry["mock_shift"]) / entry["mock_scatter"]
            parameters[parameter] = entry
        n_modes = {region: each.n_modes for region, each in variant.regions.items()}
        results[name] = {"description": experiment.description, "n_modes": n_modes, "parameters": parameters}
    return results
