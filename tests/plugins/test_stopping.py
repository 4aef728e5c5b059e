"""The rule that keeps a chain running until it has enough effective samples."""

import logging

from cobaya import run
from cobaya.yaml import yaml_load_file

from twodf_sh.plots.chains import load_chain


def fewest_effective_samples(prefix, callback, **sampler):
    """Of a chain on a unit Gaussian, whose short steps and loose R-1 would stop it early."""
    mcmc = {"Rminus1_stop": 10, "Rminus1_cl_stop": 10, "learn_proposal": False, "measure_speeds": False}
    info = {
        "likelihood": {"gaussian": "lambda x, y: -(x**2 + y**2) / 2"},
        "params": {
            "x": {"prior": {"min": -9, "max": 9}, "ref": 0, "proposal": 1},
            "y": {"prior": {"min": -9, "max": 9}, "ref": 0, "proposal": 0.3},
            "constant": {"derived": "lambda x: 0.1"},
        },
        "sampler": {"mcmc": mcmc | {"callback_function": callback, "seed": 1} | sampler},
    }
    assert run(info, output=str(prefix), debug=logging.WARNING)[1].converged
    samples = load_chain(str(prefix)).samples
    return min(samples.getEffectiveSamples(index) for index in (0, 1))


def test_the_main_jobs_rule_stops_a_chain_once_it_has_enough_samples(repository, tmp_path):
    rule = yaml_load_file(str(repository / "yaml" / "twodf_sh.yaml"))["sampler"]["mcmc"]["callback_function"]
    assert fewest_effective_samples(tmp_path / "plain", None, learn_every=500) < 200
    assert 500 <= fewest_effective_samples(tmp_path / "ruled", rule, learn_every=500) < 700


def test_the_rule_copes_with_a_chain_of_a_few_rows(tmp_path):
    rule = "import_module('twodf_sh.plugins.stopping').require_effective_samples(30)"
    assert fewest_effective_samples(tmp_path / "chain", rule, learn_every=10) >= 30
