"""The experiments of an ensemble, run on one catalogue: usually the real one."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from twodf_sh.cosmology.power import Nonlinear
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.models import remodelled
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.fitting.fit import SHAPE_PARAMETERS, Fitter
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.likelihood.analyses import PAPER, Analysis, analysis_named
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.survey.sample import Sample
from twodf_sh.validation.experiments import EXPERIMENTS, Experiment


def suited(names: Sequence[str], dataset: Dataset, analysis: str = "paper") -> list[str]:
    """The experiments that the dataset and the analysis allow."""

    def obstacle(experiment: Experiment) -> str | None:
        if dataset.pooled and {"modes", "karhunen_loeve"} & set(experiment.settings):
            return "the modes are pooled"
        record = analysis_named(analysis)
        needed = {*experiment.free, "sigma_pair"} if experiment.kernel else set(experiment.free)
        if lacking := sorted(needed - {*record.parameters, *SHAPE_PARAMETERS}):
            return f"the {analysis} analysis has no {' or '.join(lacking)}"
        if record.nuisance and "omegamh" in experiment.free:
            return f"the {analysis} analysis is fitted to mocks only at their own shape"
        return None

    reasons = {name: obstacle(EXPERIMENTS[name]) for name in names}
    for reason in filter(None, dict.fromkeys(reasons.values())):
        left_out = ", ".join(name for name in names if reasons[name] == reason)
        logging.getLogger(__name__).warning("Left out, as %s: %s.", reason, left_out)
    return [name for name in names if not reasons[name]]


def rebuilt(dataset: Dataset, samples: Sequence[Sample], experiment: Experiment) -> Dataset:
    """The samples of `dataset`, built again with the experiment's settings."""
    settings = experiment.applied_to(dataset.settings)
    changed = [
        replace(
            sample,
            galaxies=sample.galaxies.nearer_than(settings.z_range[1]),
            mag_limit=dataset.regions[sample.name].summary["mag_limit"] + experiment.limit_shift,
        )
        for sample in samples
    ]
    return build_dataset(changed, settings)


def fit_variant(
    dataset: Dataset,
    experiment: Experiment,
    sigma_pair: float | None = None,
    analysis: Analysis = PAPER,
    **shape: float,
) -> Posterior:
    """The fit at the fixed shape, with the experiment's changes to the model."""
    if experiment.kernel and experiment.kernel != dataset.settings.fingers_of_god:
        dataset = remodelled(dataset, replace(dataset.settings, fingers_of_god=experiment.kernel))
    trained = not dataset.kind.needs_training or all(region.fast for region in dataset.regions.values())
    likelihood = Likelihood(dataset, None, "fast" if trained else "exact", analysis)
    held = experiment.sigma_pair or sigma_pair
    nonlinear: Nonlinear = "none" if experiment.linear_power else "halofit"
    return Fitter(likelihood, {} if held is None else {"sigma_pair": held}, nonlinear, **shape).posterior()
