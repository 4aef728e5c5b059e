"""Print the figures of docs/evidence/2mrs.md: python benchmarks/two_mass.py 2mrs.yaml FOLDER.

The catalogue and footprint lie beside the survey file. FOLDER keeps the datasets and the mocks' boxes.
"""

import argparse
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import numpy as np

import twodf_sh
import yaml
from twodf_sh.dataset.models import region_model
from twodf_sh.inputs.loading import load_samples
from twodf_sh.inputs.regions.magnitude_checks import star_offset
from twodf_sh.inputs.survey_file import read_survey_file
from twodf_sh.mocks import MockMaker
from twodf_sh.model.galaxies import fiducial_model
from twodf_sh.survey.observer import observer_velocity
from twodf_sh.validation.lookalike import lookalike_recipe, lookalike_regions

VARIANTS = {
    "magnitudes": {},
    "redshift": {"luminosity_bias": "redshift"},
    "none": {"luminosity_bias": "none"},
    "measured_rise": {"luminosity": {"preset": "ks", "bias_rise": 0.19}},
    "from_zero": {"z_range": [0, 0.06]},
}
RUN = 50  # galaxies of neighbouring redshift, which are split at their own median magnitude


class Split:
    """b(bright)/b(faint), for halves that share one volume and one n(z).

    The halves' difference d has no cosmic variance. It is regressed on t, the Wiener estimate of the
    density's part of their sum: e = t N^-1 d/t N^-1 t is (b_bright - b_faint)/(b_bright + b_faint).
    """

    def __init__(self, dataset):
        best, model = twodf_sh.fit(dataset, method="exact").best_fit, region_model(dataset, "all")
        power = dataset.fiducial_power * (best["b_sigma8"] / 0.8) ** 2
        galaxies = replace(fiducial_model(power), beta=best["beta"])
        density, cross, _ = model.components(power, galaxies.sigma_pair)
        self.wiener = (density + best["beta"] * cross / 2) @ np.linalg.inv(model.covariance(galaxies))
        self.inverse_noise = np.linalg.inv(model.shot_noise())
        self.transform = dataset.kind.transform(dataset.regions["all"].geometry, dataset.settings)

    def __call__(self, galaxies):
        template = self.wiener @ self.transform(galaxies)
        bright, faint = (self.transform.galaxy_sum(half) for half in halves(galaxies))
        excess = template @ self.inverse_noise @ (bright - faint) / (template @ self.inverse_noise @ template)
        return (1 + excess) / (1 - excess)


def halves(galaxies):
    runs = np.argsort(galaxies.z, kind="stable")[: len(galaxies) // RUN * RUN].reshape(-1, RUN)
    ranked = np.take_along_axis(runs, galaxies.magnitude[runs].argsort(axis=1, kind="stable"), axis=1)
    return [galaxies.select(rows.ravel()) for rows in np.hsplit(ranked, 2)]


def built(survey, folder, variant):
    path = folder / f"{variant}.h5"
    if not path.exists():
        settings = yaml.safe_load(survey.read_text()) | VARIANTS[variant]
        with chdir(survey.parent):
            dataset = twodf_sh.build(settings["catalogue"], settings, fast=False)
        twodf_sh.save_dataset(dataset, path)
    return twodf_sh.load_dataset(path)


def print_fits(datasets):
    print("magnitudes:", twodf_sh.fit(datasets["magnitudes"]))
    for variant, dataset in datasets.items():
        print(f"{variant}:", twodf_sh.fit(dataset, analysis="full"))


def print_split(survey, datasets, boxes, count):
    galaxies, dataset = load_samples(read_survey_file(survey))[0][0].galaxies, datasets["magnitudes"]
    model, background = dataset.settings.luminosity, dataset.settings.cosmology
    print(f"M* = {model.m_star + star_offset(galaxies.z, galaxies.magnitude, model, background):.2f}")
    bright, faint = (
        model.of_magnitude(half.magnitude, half.z, background).mean() for half in halves(galaxies)
    )
    print(f"mean L/L*: bright {bright:.2f}, faint {faint:.2f}")

    motion = tuple(observer_velocity(dataset.settings))
    recipe = lookalike_recipe(dataset, kind="nonlinear", patchiness=0.0, observer_velocity=motion)
    # With no patchiness nothing is lost, so the counts need no allowance for it.
    (region,) = lookalike_regions(dataset)
    z = np.linspace(*dataset.settings.z_range, 200)
    expected = np.trapezoid(np.interp(z, region.z, region.counts), z) * region.footprint.area
    maker = MockMaker([replace(region, counts=region.counts * len(galaxies) / expected)], recipe, 1, boxes)
    # Unweighted, the halves have equal shot noise and infall, which then cancel in their difference.
    split = Split(datasets["none"])
    ratios = np.array([split(maker.make(index).regions["all"].catalogue) for index in range(count)])
    print(f"b(bright)/b(faint): {split(galaxies):.3f}")
    print(f"in {count} mocks: {ratios.mean():.3f}, with a scatter of {ratios.std(ddof=1):.3f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("survey", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--mocks", type=int, default=40)
    args = parser.parse_args()
    survey, folder = args.survey.absolute(), args.folder.absolute()
    datasets = {variant: built(survey, folder, variant) for variant in VARIANTS}
    print_split(survey, datasets, folder / "boxes", args.mocks)
    print_fits(datasets)


if __name__ == "__main__":
    main()
