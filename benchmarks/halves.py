"""Whether the halves of a survey agree: python benchmarks/halves.py SURVEY.yaml FOLDER [options of validate].

The survey is cut across the sky and in redshift, and each part gets pooled modes. Mocks with gravity are
cut in the same way, and the difference between the real parts is given in units of the mocks' own scatter.
Every fit is the posterior's peak. Each step is kept in FOLDER, so a run that is stopped resumes.
"""

import argparse
import json
import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from false_alarms import kept

from twodf_sh import Likelihood
from twodf_sh.cli._mock_options import add_mock_arguments, load_recipe
from twodf_sh.dataset.models import remodelled
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.fitting.fit import Fitter
from twodf_sh.inputs.loading import load_samples
from twodf_sh.inputs.survey_file import read_survey_file
from twodf_sh.mocks import MockMaker
from twodf_sh.survey.sky import SkyBox, ra_dec
from twodf_sh.validation.lookalike import lookalike_regions, true_sample
from twodf_sh.validation.separate_fits import MockLikelihood
from twodf_sh.validation.shared_modes import Measurer, split_measurements, true_dataset

_PAIRS = (("west", "east"), ("near", "far"))


class Cuts:
    """The sky is cut at the RA that halves its area, and the redshifts at the effective one."""

    def __init__(self, dataset):
        masks = [region.geometry.window.completeness for region in dataset.regions.values()]
        ra = np.concatenate([ra_dec(mask.at_nside(64).directions())[0] for mask in masks])
        # Two regions are themselves the halves of the sky.
        self._ra = None if len(masks) == 2 else float(np.median(ra))
        (low, high), middle = dataset.settings.z_range, round(dataset.effective_redshift(), 3)
        self._settings = replace(dataset.settings, modes="pooled")
        self._z = {"near": (low, middle), "far": (middle, high)}

    def settings(self, part, **changes):
        return replace(self._settings, z_range=self._z.get(part, self._settings.z_range), **changes)

    def samples(self, part, samples):
        if part in self._z:
            low, high = self._z[part]
            return [
                replace(s, galaxies=s.galaxies.select((s.galaxies.z > low) & (s.galaxies.z < high)))
                for s in samples
            ]
        if self._ra is None:
            return [samples[part == "east"]]
        (sample,), box = samples, SkyBox((0, self._ra) if part == "west" else (self._ra, 360), (-90, 90))
        mask = sample.mask.within(box)
        return [
            replace(
                sample, mask=mask, galaxies=sample.galaxies.select(mask.at(sample.galaxies.directions()) > 0)
            )
        ]


def peak(fitter):
    draws = fitter.rough_posterior()
    return np.median([draws["b_sigma8"], draws["b_sigma8"] * draws["beta"]], axis=1)


def real_fit(cuts, part, samples, analysis):
    dataset = build_dataset(cuts.samples(part, samples), cuts.settings(part))
    return peak(Fitter(Likelihood(dataset, analysis=analysis)))


def mock_fits(shared, measured, analysis, recipe):
    regions, data = {}, {}
    for number, (name, region) in enumerate(shared.regions.items()):
        rows, ratios = (np.array([each[number][index] for each in measured]) for index in (0, 1))
        profiles, amplitudes = split_measurements(region.geometry, rows, 0)
        regions[name] = replace(region, geometry=replace(region.geometry, profiles=profiles))
        data[name] = amplitudes, ratios.T
    dataset = remodelled(replace(shared, regions=regions), shared.settings)
    likelihood, fits = MockLikelihood(dataset, data, recipe.b_sigma8, analysis=analysis), []
    for column in range(len(measured)):
        likelihood.choose(column)
        fits.append(peak(Fitter(likelihood)))
    return np.array(fits)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("survey", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--analysis", default="full")
    parser.add_argument("-n", type=int, default=32)
    add_mock_arguments(parser)
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    args.dataset = args.dataset or args.survey.stem
    dataset, recipe = load_recipe(args)
    cuts, regions, parts = Cuts(dataset), lookalike_regions(dataset), sum(_PAIRS, ())
    maker = MockMaker(regions, recipe, args.seed, args.boxes)
    samples = load_samples(read_survey_file(args.survey))[0]

    def observed(index):
        mock = maker.make(index)
        return [true_sample(region, mock.regions[region.name], dataset.settings) for region in regions]

    def shared_modes(part):
        return true_dataset(cuts.samples(part, observed(0)), cuts.settings(part, local_group=False))

    def measure(index):
        whole = observed(index)
        pairs = {part: zip(measurers[part], cuts.samples(part, whole), strict=True) for part in parts}
        return {
            part: [(m(s.galaxies), m.count_ratios(s.galaxies)) for m, s in each]
            for part, each in pairs.items()
        }

    shared = {part: kept(args.folder / f"modes-{part}.pickle", partial(shared_modes, part)) for part in parts}
    measurers = {
        part: [Measurer(r.geometry, each.settings) for r in each.regions.values()]
        for part, each in shared.items()
    }
    measured = [kept(args.folder / f"{index}.pickle", partial(measure, index)) for index in range(args.n)]
    real, mocks = {}, {}
    for part in parts:
        real[part] = kept(
            args.folder / f"real-{part}.pickle", partial(real_fit, cuts, part, samples, args.analysis)
        )
        fit = partial(mock_fits, shared[part], [each[part] for each in measured], args.analysis, recipe)
        mocks[part] = kept(args.folder / f"mocks-{part}-{args.n}.pickle", fit)
    for first, second in _PAIRS:
        differences = mocks[first] - mocks[second]
        scatter = differences.std(axis=0, ddof=1)
        significance = (real[first] - real[second] - differences.mean(axis=0)) / scatter
        rows = {
            first: real[first],
            second: real[second],
            "mocks' difference": differences.mean(axis=0),
            "scatter": scatter,
            "sigma": significance,
        }
        for column, name in enumerate(("b_sigma8", "beta_b_sigma8")):
            print(
                json.dumps(
                    {"parameter": name} | {key: round(float(row[column]), 3) for key, row in rows.items()}
                )
            )


if __name__ == "__main__":
    main()
