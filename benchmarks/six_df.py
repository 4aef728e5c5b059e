"""The null tests behind the choices of yaml/6dfgs.yaml.

python benchmarks/six_df.py FOLDER, which has the survey file's two files and winx_6dfgs_zmax0pt10.dat.gz.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import twodf_sh
import yaml
from twodf_sh.inputs.loading import load_samples
from twodf_sh.inputs.survey_file import survey_from_mapping
from twodf_sh.model.galaxies import fiducial_model
from twodf_sh.resources import example_folder
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.observer import observer_velocity
from twodf_sh.survey.sky import ra_dec

_CELL, _CORNER, _CELLS = 4.5768, -292.9169, (64, 128, 128)
_VARIANTS = {
    "as shipped": {},
    "depth marginalised": {"marginalise": ["completeness", "depth"]},
    "every pixel": {"min_completeness": 0.0},
    "z above 0.02": {"z_range": [0.02, 0.1]},
}


def measure(folder):
    keys = yaml.safe_load((example_folder("yaml") / "6dfgs.yaml").read_text())
    keys |= {name: folder / keys[name] for name in ("catalogue", "mask")}
    results = {"galaxies_over_predicted": _counts_by_completeness(keys | {"min_completeness": 0.0})}
    window = _window(folder / "winx_6dfgs_zmax0pt10.dat.gz")
    return results | {name: _variant(keys | changes, window) for name, changes in _VARIANTS.items()}


def _counts_by_completeness(keys):
    (sample,), edges = load_samples(survey_from_mapping(keys))[0], [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.01]
    found = np.histogram(sample.mask.at(sample.galaxies.directions()), edges)[0]
    predicted = np.histogram(sample.mask.values, edges, weights=sample.mask.values)[0]
    return dict(
        zip(map(str, edges[1:]), (found / found.sum() * predicted.sum() / predicted).round(2), strict=True)
    )


def _window(path):
    counts = np.loadtxt(path, skiprows=2)
    places = _CORNER + _CELL * (np.indices(_CELLS).reshape(3, -1)[::-1].T + 0.5)
    return places[counts > 0], counts[counts > 0]


def _variant(keys, window):
    settings = {key: value for key, value in keys.items() if key != "catalogue"}
    dataset = twodf_sh.build(keys["catalogue"], settings, fast=False)
    (region,), likelihood = dataset.regions.values(), twodf_sh.Likelihood(dataset, method="exact")
    fit = twodf_sh.fit(dataset, method="exact")
    best = replace(fiducial_model(dataset.fiducial_power), beta=fit.best_fit["beta"])
    gaussian = likelihood.model("all").gaussian(replace(best, b_sigma8=fit.best_fit["b_sigma8"] / 0.8))
    transform = dataset.kind.transform(region.geometry, dataset.settings)

    motion = transform.observer_term(observer_velocity(dataset.settings))
    information = motion @ gaussian.solve(motion)
    left = _window_modes(region.geometry, transform, dataset.settings, *window)
    return {
        "modes": region.n_modes,
        **{name: [round(fit.moments[name][key], 3) for key in ("mean", "std")] for name in fit.moments},
        "observer_motion": [1 + region.amplitudes @ gaussian.solve(motion) / information, information**-0.5],
        "chi2_of_the_motion": information,
        "chi2_of_the_window": left @ gaussian.solve(left),
    }


def _window_modes(design, transform, settings, places, counts):
    """What the modes would be if unclustered galaxies followed the randoms, and not one mask and n(z)."""
    r, profiles = np.linalg.norm(places, axis=1), design.profiles
    completeness = design.window.completeness
    inside = (r > profiles.r_min) & (r < profiles.r_max) & (completeness.at(places) > 0)
    r, places, counts = r[inside], places[inside], counts[inside]
    # Each cell is compared with the mask's own prediction for it, so that the grid's edges cancel.
    separable, shell = completeness.at(places), (r / _CELL).astype(int)
    departure = (
        counts / (np.bincount(shell, counts) / np.bincount(shell, separable).clip(min=1e-9))[shell]
        - separable
    )
    weights = departure * profiles.at(profiles.number, r) / r**2 * _CELL**3
    return transform.galaxy_sum(
        Catalogue(*ra_dec(places / r[:, None]), settings.cosmology.redshift(r), weights)
    )


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1])), indent=1, default=float))
