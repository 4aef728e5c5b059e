"""How the fits of the 2dFGRS and the 6dFGS are correlated, in mocks with gravity that have one observer.

python benchmarks/two_surveys.py BOXES [MOCKS [SEED]]
"""

import json
import sys
from pathlib import Path

import numpy as np

from twodf_sh import Likelihood, eisenstein_hu_shape
from twodf_sh.likelihood.overlap import shared_share
from twodf_sh.mocks import MockMaker
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.validation.lookalike import lookalike_recipe, lookalike_regions
from twodf_sh.validation.shared_modes import Measurer, split_measurements

_TRUTH = GalaxyModel(eisenstein_hu_shape(sigma8=0.9), 0.9, 0.47, 500)


def measure(boxes, count=100, seed=1):
    # The NGP hardly meets the 6dFGS.
    surveys = {"sgp": Likelihood("2dfgrs", ["sgp"], "exact"), "all": Likelihood("6dfgs", method="exact")}
    makers, rows = {}, {name: [] for name in surveys}
    for name, each in surveys.items():
        recipe = lookalike_recipe(each.dataset, kind="nonlinear", patchiness=0.0, depth_rms=0.0)
        makers[name] = MockMaker(lookalike_regions(each.dataset)[-1:], recipe, seed, Path(boxes))
    # A maker has one range of redshift, so two are made to stand at the same places in the same boxes.
    makers["sgp"]._layout, makers["sgp"].per_box = makers["all"]._layout, makers["all"].per_box
    designs = {name: each.dataset.regions[name].geometry for name, each in surveys.items()}
    measurers = {name: Measurer(designs[name], surveys[name].dataset.settings) for name in surveys}
    for index in range(count):
        for name, maker in makers.items():
            rows[name].append(measurers[name](maker.make(index).regions[name].catalogue))
    first, second = (
        _linear_fit(surveys[name].model(name), split_measurements(designs[name], np.array(rows[name]), 1)[1])
        for name in surveys
    )
    names = ("b_sigma8", "beta_b_sigma8", "amplitude")
    return {
        "correlation_with_the_sgp": {
            n: np.corrcoef(x, y)[0, 1] for n, x, y in zip(names, first, second, strict=True)
        },
        "its_error": count**-0.5,
        "shared_share_of_modes": shared_share(Likelihood("2dfgrs"), surveys["all"]),
    }


def _linear_fit(model, amplitudes):
    """One Newton step in the two amplitudes, and the score of their common one; each up to a constant."""
    mass, cross, velocity = model.components(_TRUTH.power(model.k), _TRUTH.sigma_pair)
    changes = [2 * mass + _TRUTH.beta * cross, _TRUTH.beta * cross + 2 * _TRUTH.beta**2 * velocity]
    gaussian = model.gaussian(_TRUTH)
    weights = [gaussian.weigh(change) for change in changes]
    scores = np.array([model.moment(each, amplitudes) for each in weights])
    return *np.linalg.solve(np.tensordot(weights, changes, ([1, 2], [1, 2])), scores), scores.sum(axis=0)


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], *map(int, sys.argv[2:])), indent=1))
