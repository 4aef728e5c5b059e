"""How often sound mocks with gravity fail the checks: python benchmarks/false_alarms.py FOLDER.

Each step is kept in FOLDER as soon as it is done, so a run that is stopped resumes. The limits were set on
`--seed 301 --boxes 2`. The default seed tests them.
"""

import argparse
import json
import pickle
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from unittest import mock

import numpy as np
from large_mocks import unclustered_sample
from lognormal_survey import patchy_cap
from scipy.optimize import minimize

from twodf_sh import Likelihood, eisenstein_hu_shape, load_dataset
from twodf_sh.dataset.models import geometry_model
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.files import write_atomically
from twodf_sh.fitting.goodness import chi2_limit
from twodf_sh.likelihood.analyses import ANALYSES
from twodf_sh.likelihood.local_amplitudes.integral import LocalAmplitudes
from twodf_sh.likelihood.local_amplitudes.prior import shell_prior
from twodf_sh.likelihood.local_amplitudes.statistics import ShellSignal, ShellWeights
from twodf_sh.mocks import MockMaker, snapshot
from twodf_sh.model.galaxies import FIDUCIAL_SIGMA_PAIR
from twodf_sh.survey.sample import Sample, StreamedSample
from twodf_sh.survey.selection import fit_streamed_selection
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.window_check.scan import check_window
from twodf_sh.validation.experiments import Experiment
from twodf_sh.validation.lookalike import lookalike_recipe, lookalike_regions, true_sample
from twodf_sh.validation.mock_fit import MockFit
from twodf_sh.validation.shared_modes import Measurer, split_measurements, true_dataset

SURVEYS = ("2dfgrs", "6dfgs", "main")


def kept(path, make):
    """What `make` returns, from `path` if it was made before."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, pickle.dumps(make()), overwrite=True)
    return pickle.loads(path.read_bytes())


def like_sdss_main():
    """About 570,000 galaxies on 7000 square degrees, in pooled modes."""
    settings = Settings(z_range=(0.02, 0.2), modes="pooled")
    sample = unclustered_sample(patchy_cap(0.17, 128), settings, mag_limit=18.9)
    galaxies = sample.galaxies.select(sample.galaxies.z > settings.z_range[0])
    return build_dataset([replace(sample, galaxies=galaxies)], settings)


class Mocks:
    """The plain and the harder mocks of one survey, from the first `boxes` boxes of a seed."""

    def __init__(self, name, seed, boxes, folder, cache):
        self.seed, self.boxes, self.folder, self.cache = seed, boxes, folder / f"{name}-{seed}", cache
        self.survey = kept(folder / "main.pickle", like_sdss_main) if name == "main" else load_dataset(name)
        self.settings = replace(self.survey.settings, local_group=False)
        self.regions = lookalike_regions(self.survey)
        self.shared = kept(self.folder / "modes.pickle", self._shared_modes)

    def __iter__(self):
        """For each mock, what was measured in each region."""
        for harder in (False, True):
            # In the largest box, so that the same boxes serve every survey.
            with mock.patch.object(snapshot, "_LIMITS", replace(snapshot._LIMITS, fewest_cells=256)):
                maker = MockMaker(
                    self.regions, self.recipe(kind="nonlinear", harder=harder), self.seed, self.cache
                )
            for index in range(self.boxes * maker.per_box):
                path = self.folder / f"{'harder' if harder else 'plain'}-{index}.pickle"
                yield kept(path, partial(self._measure, maker, index))

    def recipe(self, **changes):
        # The 6dFGS has no luminosity model, but its galaxies' bias still rises with distance.
        return lookalike_recipe(self.survey, luminosity_bias=True, **changes)

    def _shared_modes(self):
        unclustered = MockMaker(self.regions, self.recipe(b_sigma8=1e-3), self.seed).make(0).regions
        samples = [true_sample(each, unclustered[each.name], self.settings) for each in self.regions]
        return true_dataset(samples, self.settings)

    @cached_property
    def _measurers(self):
        return {name: Measurer(each.geometry, self.settings) for name, each in self.shared.regions.items()}

    def _measure(self, maker, index):
        """Each region's own window and n(z), and its amplitudes in the shared modes."""
        observed, measured = maker.make(index).regions, {}
        for region in self.regions:
            true = true_sample(region, observed[region.name], self.settings)
            measurer = self._measurers[region.name]
            mask = None if self.survey.regions[region.name].geometry.window.estimated else true.mask
            sample = StreamedSample.of(Sample(region.name, true.galaxies, mask, mag_limit=region.mag_limit))
            window, profiles, _ = fit_streamed_selection(sample, self.settings)
            measured[region.name] = {
                "counts": (sample.subsample, window.completeness, profiles),
                "modes": measurer(true.galaxies),
                "count_ratios": measurer.count_ratios(true.galaxies),
            }
        return measured


class SharedRegion:
    """One covariance for a region of every mock. Each mock is scaled to have its shot noise."""

    def __init__(self, mocks, name, measured):
        shared, self._settings = mocks.shared, mocks.settings
        rows, ratios = (np.array([each[key] for each in measured]) for key in ("modes", "count_ratios"))
        geometry = shared.regions[name].geometry
        self.amplitudes = split_measurements(geometry, rows, shared.kind.degree / 2)[1]
        densities = rows[:, -len(self.amplitudes) - 1]
        self.geometry, self.ratios = geometry, ratios.T / densities
        z = self._settings.cosmology.redshift(geometry.profiles.r)
        self.model = geometry_model(geometry, self._settings, shared.grids, z - mocks.survey.pivot_redshift)
        self._weights = ShellWeights(self.model, shared.fiducial_power, self.amplitudes)
        self._shells = self._weights.statistics()

    def at_local_amplitude(self, index, galaxies):
        signal = ShellSignal(self._shells, self.model.k, lambda: self._weights)(galaxies)
        prior = shell_prior(self._shells, self.geometry, self._settings, self.ratios[:, index])
        shift = LocalAmplitudes(self._shells, prior, index).integrate(signal)[0]
        return replace(galaxies, b_sigma8=galaxies.b_sigma8 * np.exp(shift))

    def chi_squared(self, index, galaxies):
        whitened = self.model.gaussian(galaxies).whitened(self.amplitudes[:, index])
        return whitened @ whitened, len(whitened)


def best_fits(mocks, analysis):
    """chi^2 and N, by mock and region, at the peak that `twodf-sh fit` would find with its defaults."""
    measured = [{name: region | {"counts": None} for name, region in each.items()} for each in mocks]
    regions = [SharedRegion(mocks, name, [each[name] for each in measured]) for name in measured[0]]
    recipe = mocks.recipe(kind="nonlinear", harder=True)
    shape = eisenstein_hu_shape(redshift=Likelihood(mocks.survey, analysis=analysis.name).nonlinear_redshift)
    experiment = Experiment("", sigma_pair=None if analysis.nuisance else FIDUCIAL_SIGMA_PAIR)
    fit = MockFit(
        analysis, experiment, recipe, lambda k: recipe.b_sigma8**2 * shape(k), mocks.shared, mocks.survey
    )
    first, *others = (fit.surface(r.geometry, r.model, r.amplitudes, r.ratios) for r in regions)
    surface, found = sum(others, first), []
    for index in range(len(measured)):
        best = analysis.spectrum(
            shape, **analysis.for_spectrum(analysis.defaults | surface.posterior(index).best())
        )
        if analysis.allows_for_gravity:
            found.append([r.chi_squared(index, r.at_local_amplitude(index, best)) for r in regions])
            continue
        found.append([r.chi_squared(index, best) for r in regions])
        chi2, count = np.sum(found[-1], axis=0)
        if chi2 > 1.2 * count:  # the peak may lie beyond the range that the shared surface covers
            best = _exact_peak(regions, index, best)
            found[-1] = [r.chi_squared(index, best) for r in regions]
    return np.array(found)


def _exact_peak(regions, index, start):
    def model(x):
        return replace(start, b_sigma8=x[0], beta=x[1])

    def cost(x):
        return -sum(r.model.gaussian(model(x)).log_likelihood(r.amplitudes[:, index]) for r in regions)

    options = {"xatol": 0.01, "fatol": 0.1}
    return model(minimize(cost, [start.b_sigma8, start.beta], method="Nelder-Mead", options=options).x)


def figures(mocks):
    """A mock is a false alarm if any region fails. `nearest` is the largest statistic over its limit."""
    worst = [
        [check_window(*region["counts"], mocks.settings).worst for region in each.values()] for each in mocks
    ]
    over_limit = np.array([max(block.significance / block.limit for block in each) for each in worst])
    found = {"mocks": len(worst), "window": _alarms(over_limit)}
    for name, analysis in ANALYSES.items():
        path = mocks.folder / f"chi2-{name}-{mocks.boxes}.pickle"
        chi2, count = kept(path, partial(best_fits, mocks, analysis)).T
        excess = (chi2 - count) / (chi2_limit(count) - count)
        ratios = {"mean": (chi2 / count).mean(), "rms": (chi2 / count).std(), "largest": (chi2 / count).max()}
        found[name] = _alarms(excess.max(axis=0)) | {"N": count[:, 0].tolist(), "chi2/N": ratios}
    return found


def _alarms(over_limit):
    return {"false alarms": int((over_limit > 1).sum()), "nearest": over_limit.max()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=302)
    parser.add_argument("--boxes", type=int, default=4, help="how many; each gives 58 mocks")
    parser.add_argument("--cache", type=Path, help="where to keep the boxes (default: FOLDER/boxes)")
    parser.add_argument("--surveys", nargs="+", choices=SURVEYS, default=SURVEYS)
    args = parser.parse_args()
    for name in args.surveys:
        mocks = Mocks(name, args.seed, args.boxes, args.folder, args.cache or args.folder / "boxes")
        rounded = json.loads(json.dumps(figures(mocks)), parse_float=lambda text: round(float(text), 3))
        print(json.dumps({name: rounded}), flush=True)


if __name__ == "__main__":
    main()
