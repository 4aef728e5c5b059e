"""The paper's test of plate calibration: the separable sample, before and after self-calibration."""

from dataclasses import dataclass, replace

import numpy as np

from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.fitting.fit import Fitter
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.inputs.loading import load_samples
from twodf_sh.inputs.survey_file import Survey
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.mocks import MockMaker, MockRegion
from twodf_sh.model.galaxies import FIDUCIAL_SIGMA_PAIR
from twodf_sh.survey.calibration import self_calibrate
from twodf_sh.survey.reduction import separable_sample
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings
from twodf_sh.validation.lookalike import lookalike_recipe, lookalike_regions

_DEEPEST_Z = 0.33  # self-calibration counts the galaxies beyond z = 0.25


@dataclass(frozen=True, eq=False)
class Calibration:
    """Fits by region and then for all together, with the samples of the release calibration."""

    release: dict[str, Posterior]
    recalibrated: dict[str, Posterior]
    samples: list[Sample]
    real: bool


def compare_calibrations(dataset: Dataset, raw: tuple[Survey, list[Sample]] | None, seed: int) -> Calibration:
    """On the real galaxies if they have masks, magnitudes and plates; otherwise on a linear mock."""
    if raw and all(
        s.mask and s.galaxies.plate is not None and s.galaxies.magnitude is not None for s in raw[1]
    ):
        survey, samples = raw
        recalibrated = load_samples(replace(survey, self_calibrate=True))[0]
        return Calibration(
            _fits(samples, dataset.settings, False),
            _fits(recalibrated, dataset.settings, False),
            samples,
            True,
        )

    settings = replace(dataset.settings, luminosity_bias="magnitudes", marginalise=(), local_group=False)
    recipe = lookalike_recipe(
        dataset, z_range=(0.0, _DEEPEST_Z), faint_incompleteness=1.0, sigma_pair=FIDUCIAL_SIGMA_PAIR
    )
    regions = [_deepened(region, settings) for region in lookalike_regions(dataset)]
    samples, recalibrated = [], []
    for name, seen in MockMaker(regions, recipe, seed).make(0).regions.items():
        arguments = Sample(name, seen.catalogue, seen.completeness), settings, seen.mag_limit, seen.mu, seed
        samples.append(separable_sample(*arguments)[0])
        recalibrated.append(self_calibrate(*arguments)[0])
    return Calibration(_fits(samples, settings, True), _fits(recalibrated, settings, True), samples, False)


def region_selections(dataset: Dataset) -> dict[str, list[str]]:
    """Each region, then all together, by the title of its panels."""
    names = list(dataset.regions)
    return {name.upper(): [name] for name in names} | {" + ".join(names).upper(): names}


def _fits(samples: list[Sample], settings: Settings, linear: bool) -> dict[str, Posterior]:
    dataset = build_dataset(samples, settings)
    return {
        title: Fitter(
            Likelihood(dataset, regions, "exact"), nonlinear="none" if linear else "halofit"
        ).posterior()
        for title, regions in region_selections(dataset).items()
    }


def _deepened(region: MockRegion, settings: Settings) -> MockRegion:
    """Continue n(z) beyond the dataset's table as the luminosity function does."""
    background, lf = settings.cosmology, settings.luminosity
    z = np.linspace(region.z[-1], max(_DEEPEST_Z, region.z[-1]) + 0.05, 60)
    counts = background.distance(z) ** 2 * background.distance_slope(z)
    counts *= lf.visible_density(lf.of_magnitude(region.mag_limit, z, background))
    return replace(
        region,
        z=np.append(region.z, z[1:]),
        counts=np.append(region.counts, region.counts[-1] * counts[1:] / counts[0]),
    )
