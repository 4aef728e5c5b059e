"""Each release's numbers stay. It wrote data/results_*.json, from which nothing is removed."""

import json
from pathlib import Path

import pytest

from twodf_sh import Likelihood, eisenstein_hu_shape

DATA = Path(__file__).parent / "data"
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(DATA.glob("results_*.json"))}


def cases(kind):
    return [
        pytest.param(case, id=f"{release}-{index}", marks=[pytest.mark.slow] * case.get("slow", False))
        for release, results in RELEASES.items()
        for index, case in enumerate(results[kind])
    ]


def located(name):
    return DATA / name if name.endswith(".h5") else name


@pytest.mark.parametrize("case", cases("likelihoods"))
def test_ln_l_is_within_a_fiftieth(case):
    likelihood = Likelihood(located(case["dataset"]), **case["options"])
    for shape, point, value in case["values"]:
        assert likelihood.log_likelihood(eisenstein_hu_shape(*shape), **point) == pytest.approx(
            value, abs=0.02
        )


@pytest.mark.parametrize("case", cases("fits"))
def test_a_fit_has_its_keys_means_and_errors(command, case):
    code, found = command("fit", located(case["dataset"]), *case["flags"])
    assert code == 0 and set(case["keys"]) <= set(found) and set(case["best_fit"]) <= set(found["best_fit"])
    for name, (mean, std) in case["moments"].items():
        assert found[name]["mean"] == pytest.approx(mean, abs=0.03 * std)
        assert found[name]["std"] == pytest.approx(std, rel=0.02)
