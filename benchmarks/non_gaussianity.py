"""Tests of f_nl: python benchmarks/non_gaussianity.py FOLDER [mocks] [lensing] [cmass] [calls].

Each step of `mocks` is kept in FOLDER, so a run that is stopped resumes. `cmass` needs the files of
sdss_cmass.yaml there.
"""

import argparse
import itertools
import json
import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from cobaya.model import get_model
from false_alarms import kept
from lognormal_survey import patchy_cap
from timing import seconds

import twodf_sh
import yaml
from twodf_sh import Likelihood, eisenstein_hu_shape, power_shape
from twodf_sh.cosmology.background import HUBBLE_DISTANCE
from twodf_sh.cosmology.power import linear_spectrum
from twodf_sh.dataset.models import remodelled
from twodf_sh.mocks import MockMaker, MockRegion, Recipe
from twodf_sh.mocks.linear import density_per_potential
from twodf_sh.modes.pooled.gaussian import PooledGaussian
from twodf_sh.resources import example_folder
from twodf_sh.survey.settings import Settings
from twodf_sh.validation.lookalike import true_sample
from twodf_sh.validation.shared_modes import Measurer, split_measurements, true_dataset

# Quasar-like tracers on a patchy sixth of the sky, which fill 18 (Gpc/h)^3.
_SHAPE = {"omegamh": 0.21, "fb": 0.15, "h": 0.7, "ns": 0.97, "sigma8": 0.8}
_RECIPE = Recipe(
    **_SHAPE,
    b_sigma8=1.3,
    beta=0.3,
    sigma_pair=350,
    z_range=(0.8, 1.6),
    luminosity_bias=False,
    spacing=32,
    f_nl=100,
)
_SETTINGS = Settings(
    _RECIPE.z_range, (0.0, 0.065), luminosity_bias="none", local_group=False, modes="pooled", fkp_power=3e4
)
_DENSITY = 2e-5
# The contrast of n(z) over the sky, and what is marginalised.
_CASES = {
    "clean": (1.0, "completeness"),
    "contaminated": (1.1, "completeness"),
    "contaminated, with smooth": (1.1, "smooth"),
}
_GRID = {
    "f_nl": 40 * np.sinh(np.linspace(-4, 4, 101)),
    "b_sigma8": np.linspace(1.16, 1.44, 29),
    "beta": np.linspace(0.06, 0.54, 13),
}


def mocks(folder, count=200):
    """Each truth has a seed of its own. The cases share its galaxies."""
    z, background = np.linspace(0.75, 1.65, 101), _RECIPE.background
    counts = _DENSITY * background.distance(z) ** 2 * background.distance_slope(z)
    region = MockRegion("all", patchy_cap(1 / 6, 64), z, counts, 25.0)
    shared = {case: kept(folder / f"{case}.pickle", partial(_shared_modes, region, case)) for case in _CASES}
    measurers = {case: Measurer(each.regions["all"].geometry, each.settings) for case, each in shared.items()}

    def measure(maker, index):
        made = {contrast: maker.make(index, n_of_z_contrast=contrast) for contrast in dict(_CASES.values())}
        return {case: measurers[case](made[_CASES[case][0]].regions["all"].catalogue) for case in _CASES}

    truths, rows, found = np.repeat([0, 100], count), [], {}
    for seed, recipe in ((603, replace(_RECIPE, f_nl=0, sigma8=None)), (604, _RECIPE)):
        maker = MockMaker([region], recipe, seed)
        rows += [kept(folder / f"{seed}-{i}.pickle", partial(measure, maker, i)) for i in range(count)]
    for case, dataset in shared.items():
        density = _posteriors(dataset, np.array([row[case] for row in rows]), maker)
        mean = _GRID["f_nl"] @ density
        error = np.sqrt(_GRID["f_nl"] ** 2 @ density - mean**2)
        below = ((np.sign(truths - _GRID["f_nl"][:, None]) + 1) / 2 * density).sum(axis=0)
        for truth in (0, 100):
            offset, std, level = (
                each[truths == truth] for each in (mean - truths, error, np.abs(2 * below - 1))
            )
            found[f"{case}, f_nl = {truth}"] = {
                "error": std.mean(),
                "bias": offset.mean() / std.mean(),
                "pull scatter": np.std(offset / std),
                "coverage": [np.mean(level < share) for share in (0.683, 0.954)],
            }
    return found


def _shared_modes(region, case):
    contrast, marginalised = _CASES[case]
    unclustered = replace(_RECIPE, b_sigma8=1e-3, f_nl=0, sigma8=None, n_of_z_contrast=contrast)
    settings = replace(_SETTINGS, marginalise=(marginalised,))
    return true_dataset(
        [true_sample(region, MockMaker([region], unclustered, 0).make(0).regions["all"], settings)], settings
    )


def _posteriors(dataset, rows, maker):
    """The density of f_nl on its grid, with a column for each mock, under flat priors."""
    region = dataset.regions["all"]
    profiles, amplitudes = split_measurements(region.geometry, rows, 0)
    region = replace(region, geometry=replace(region.geometry, profiles=profiles))
    likelihood = Likelihood(
        remodelled(replace(dataset, regions={"all": region}), dataset.settings), method="exact"
    )
    k, linear = np.geomspace(1e-4, 30, 3000), linear_spectrum(eisenstein_hu_shape(**_SHAPE))
    tapered = maker.power(k) / _RECIPE.linear_power(k) + 1e-6
    power = linear(k) * (linear.sigma8 * _RECIPE.background.growth(likelihood.nonlinear_redshift)) ** 2
    shape = power_shape(k, power, nonlinear=power * tapered, potential=linear.potential_power(k))

    # The covariance is quadratic in these, so a few exact ones give it everywhere.
    def monomials(f_nl, b, beta):
        factors = np.array([b, b * beta, f_nl / 100, b * f_nl / 100])
        return np.append(1, np.outer(factors, factors)[np.triu_indices(4)])

    points, model = np.array(list(itertools.product(*_GRID.values()))), likelihood.model("all")
    some = points[np.random.default_rng(0).integers(len(points), size=16)]
    exact = [
        model.covariance(likelihood.galaxies(shape, dict(zip(_GRID, each, strict=True)))) for each in some
    ]
    matrices = np.linalg.lstsq([monomials(*each) for each in some], exact)[0]
    values = np.array(
        [
            PooledGaussian(model.basis, monomials(*each) @ matrices).log_likelihood(amplitudes)
            for each in points
        ]
    )
    density = np.exp(values - values.max(axis=0)).reshape(len(_GRID["f_nl"]), -1, len(rows)).sum(axis=1)
    density *= np.gradient(_GRID["f_nl"])[:, None]
    return density / density.sum(axis=0)


def lensing(folder):
    """The f_nl that adds as much as magnification does to the angular power of quasars, by Limber's formula.

    They are spread evenly over 0.8 < z < 2.2 with b = 2.4, and s is the slope of their counts.
    """
    background, recipe = _RECIPE.background, replace(_RECIPE, b_sigma8=0.8)
    near, far = background.distance([0.8, 2.2])
    r = np.linspace(5, far, 2000)
    z, counts = background.redshift(r), (r > near) / (far - near)
    behind = np.trapezoid(counts * (1 - r[:, None] / r).clip(min=0), r)
    convergence = 1.5 * background.omega_m * r * (1 + z) * behind / HUBBLE_DISTANCE**2
    growth = background.growth(z)

    def equivalent(ell, slope):
        k = (ell + 0.5) / r
        measure, lensed = recipe.linear_power(k) * (growth / r) ** 2, (5 * slope - 2) * convergence
        per_f_nl = 2 * 2.4 * counts**2 * 2 * 1.686 * 1.4 / (density_per_potential(recipe, k) * growth)
        return measure @ (lensed * (2 * 2.4 * counts + lensed)) / (measure @ per_f_nl)

    return {
        f"s = {slope}": {f"l = {ell}": equivalent(ell, slope) for ell in (5, 10, 30)}
        for slope in (0.1, 0.3, 0.6)
    }


def cmass(folder):
    """sdss_cmass's galaxies on the largest scales, with more and more marginalised."""
    keys, found = yaml.safe_load((example_folder("yaml") / "sdss_cmass.yaml").read_text()), {}
    keys |= {name: folder / keys[name] for name in ("catalogue", "mask", "veto")} | {"k_range": [0.0, 0.08]}
    for marginalised in ([], ["completeness"], ["smooth"]):
        dataset = twodf_sh.build(
            keys["catalogue"],
            {key: x for key, x in keys.items() if key != "catalogue"} | {"marginalise": marginalised},
        )
        fit = twodf_sh.fit(dataset, analysis="full", priors={"f_nl": {"min": -3000, "max": 3000}})
        found[str(marginalised)] = fit.moments["f_nl"] | {"modes": fit.n_modes}
    return found


def calls(folder):
    """Milliseconds for sdss_cmass. Calls with and without f_nl alternate, as a machine's speed drifts."""
    found = {}
    for analysis in ("paper", "full", "one_loop"):
        likelihood = Likelihood("sdss_cmass", analysis=analysis)
        steps = {f_nl: _cobaya_step(analysis, f_nl) for f_nl in (0, 50)}
        rounds = np.array([[_times(likelihood, *each) for each in steps.items()] for _ in range(20)])
        without, ratios = np.median([1e3 * rounds[:, 0], rounds[:, 1] / rounds[:, 0]], axis=1)
        for name, time, ratio in zip(("same P(k)", "new P(k)", "step"), without, ratios, strict=True):
            found[f"{analysis}, {name}"] = {"without f_nl": time, "with it, over that": ratio}
    return found


def _times(likelihood, f_nl, step, repeats=30):
    """Of a call with the same P(k), of one with a new P(k), and of Cobaya's step to a new cosmology."""
    shapes = [eisenstein_hu_shape(0.19 + 1e-4 * i, redshift=0.527) for i in range(repeats + 1)]
    same, new = (partial(_call, likelihood, each, f_nl) for each in (shapes[:1] * len(shapes), shapes))
    return [seconds(call, repeats) for call in (same, new, step)]


def _call(likelihood, shapes, f_nl, i):
    likelihood.log_likelihood(shapes[i], 1.2, 0.35, bias_slope=0.1 + 1e-4 * i, f_nl=f_nl * (1 + i / 300))


def _cobaya_step(analysis, f_nl):
    info = yaml.safe_load((example_folder("yaml") / "twodf_sh_f_nl.yaml").read_text())
    info["likelihood"]["twodf_sh.TwoDF"]["analysis"] = analysis
    info["params"] |= {"f_nl": f_nl, "omch2": {"prior": {"min": 0.1, "max": 0.14}, "ref": 0.12}}
    model = get_model(info, debug=logging.ERROR)
    start = dict(
        zip(model.prior.params, model.prior.reference(random_state=np.random.default_rng(0)), strict=True)
    )
    return lambda i: model.logposterior(start | {"omch2": 0.12 + 1e-5 * i})


def main():
    parts = {part.__name__: part for part in (mocks, lensing, cmass, calls)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=list(parts))
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    for part in args.parts:
        for name, figures in parts[part](args.folder).items():
            print(
                name,
                json.loads(json.dumps(figures), parse_float=lambda text: float(f"{float(text):.3g}")),
                flush=True,
            )


if __name__ == "__main__":
    main()
