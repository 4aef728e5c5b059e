import json
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import yaml
from tests import toy_survey as toy
from twodf_sh import LimitError, load_dataset
from twodf_sh.dataset import cautions
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.inputs.writers import write_catalogue, write_sky_map
from twodf_sh.modes.pooled import budget, kind
from twodf_sh.modes.pooled.shell_sums import ShellKernels, sum_in_shells
from twodf_sh.ranks import ALONE
from twodf_sh.survey.counts import fitted_factor, knots_of, rescaled
from twodf_sh.survey.sample import Sample, StreamedSample
from twodf_sh.survey.selection import fit_selection, fit_streamed_selection
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SkyBox

SETTINGS = replace(toy.SETTINGS, k_range=(0.02, 0.07), modes="pooled")
WIDE = SkyBox((0, 150), (-60, 20))


def sample_of(mask, size=5000):
    return Sample("toy", toy.draw(2, mask, size), mask, mag_limit=toy.LIMIT)


@pytest.fixture(scope="module")
def survey_file(tmp_path_factory):
    """Writes the survey file of a small catalogue, with other keys."""
    folder, sample = tmp_path_factory.mktemp("pooled"), sample_of(toy.patchy_mask(WIDE))
    write_catalogue(folder / "toy.fits", replace(sample.galaxies, magnitude=None), {})
    write_sky_map(folder / "mask.fits", sample.mask)

    def write(**keys):
        content = {
            "catalogue": "toy.fits",
            "mask": "mask.fits",
            "z_range": [0, 0.08],
            "k_range": [0.02, 0.07],
        }
        (folder / "toy.yaml").write_text(yaml.safe_dump(content | keys))
        return folder / "toy.yaml"

    return write


def test_a_survey_too_large_for_single_modes_is_pooled_unless_it_names_them(
    command, survey_file, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr("twodf_sh.modes.single.budget.MOST_MODES", 5)
    code, result = command("build", survey_file(modes="slepian"), "-o", tmp_path / "a.h5")
    assert code == 4 and "modes: pooled" in result["error"]
    code, result = command("build", survey_file(), "-o", tmp_path / "a.h5")
    assert code == 0 and result["settings"]["modes"] == "pooled" and "`modes: pooled` is used" in caplog.text
    assert result["n_modes"] == load_dataset(tmp_path / "a.h5").regions["all"].n_modes > 5


@pytest.mark.parametrize(
    ("keys", "code", "words"),
    [
        ({"z_range": [0, 2], "k_range": [0.02, 0.3]}, 4, "Lower k_max"),
        ({"karhunen_loeve": 0.9}, 2, "Remove it"),
    ],
)
def test_refusals_come_before_the_catalogue_is_read(command, survey_file, tmp_path, keys, code, words):
    (tmp_path / "junk.fits").write_text("not a catalogue")
    path = survey_file(modes="pooled", catalogue=str(tmp_path / "junk.fits"), **keys)
    found, result = command("build", path, "-o", tmp_path / "a.h5")
    assert found == code and words in result["error"]


def test_the_k_max_that_a_refusal_offers_is_accepted(monkeypatch):
    monkeypatch.setattr(budget, "available_memory", lambda: 2e9)
    settings = Settings(z_range=(0.0, 0.8), k_range=(0.02, 0.3))
    with pytest.raises(LimitError, match=r"2\.0 GB") as refusal:
        budget.check_pooled_budget(settings)
    offered = float(str(refusal.value).split("about ")[-1].split(",")[0])
    budget.check_pooled_budget(replace(settings, k_range=(0.02, offered)))


def test_ranks_build_the_very_same_dataset_and_share_their_errors(command, survey_file, mpirun, tmp_path):
    path = survey_file(modes="pooled")
    _, alone = command("build", path, "-o", tmp_path / "alone.h5")
    words = [
        mpirun,
        "-n",
        "2",
        sys.executable,
        "-m",
        "twodf_sh",
        "build",
        path,
        "-o",
        tmp_path / "two.h5",
        "--json",
    ]
    runs = [subprocess.run(words, capture_output=True, text=True, timeout=120) for _ in range(2)]
    assert [run.returncode for run in runs] == [0, 5]
    assert json.loads(runs[0].stdout)["checksum"] == alone["checksum"]
    assert runs[1].stderr.count("already exists") == 1


def test_a_subsample_and_chunks_give_what_all_the_galaxies_give(monkeypatch):
    sample = sample_of(toy.patchy_mask(WIDE), 40_000)
    weights = np.random.default_rng(1).uniform(1, 5, 40_000)
    sample = replace(
        sample, galaxies=replace(sample.galaxies, weight=weights), n_of_z=(toy.Z, toy.counts(toy.Z))
    )
    streamed = replace(StreamedSample.of(sample), subsample=sample.galaxies.select(slice(None, None, 8)))
    _, whole, fit = fit_selection(sample, SETTINGS)
    assert fit_streamed_selection(streamed, SETTINGS)[1].weight == pytest.approx(whole.weight, rel=0.05)
    monkeypatch.setattr(kind, "CHUNK_ROWS", 9000)
    region = build_dataset([streamed], SETTINGS).regions["toy"]
    ratios = [np.divide(each["histogram"], each["histogram_model"])[10:] for each in (region.summary, fit)]
    assert ratios[0] == pytest.approx(ratios[1], abs=0.01)
    profiles = region.geometry.profiles
    unit = profiles.weight_unit / whole.weight_unit
    assert unit * profiles.mean == pytest.approx(whole.mean, rel=1e-3)
    assert unit**2 * profiles.noise.sum() == pytest.approx(whole.noise.sum(), rel=0.01)


def test_memory_does_not_grow_with_the_chunks():
    survey, peaks = toy.selection(), []
    for count in (2, 8):
        chunks = (survey.galaxies.select(np.arange(20_000)) for _ in range(count))
        tracemalloc.start()
        sum_in_shells(chunks, survey.window, survey.profiles, SETTINGS, 16, ALONE)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_only_a_large_survey_lets_n_of_z_follow_its_counts():
    profiles = toy.selection().profiles
    assert len(knots_of(profiles, 4 * np.pi, 20.0)) == 1
    deep = replace(rescaled(profiles, 1e3, 1e3), r=5 * profiles.r, r_max=5 * profiles.r_max)
    knots, shells = knots_of(deep, 4.0, 20.0), ShellKernels(deep, 0.2)
    assert 10 < len(knots) < 4 * deep.r_max**3 / 3 / 1e8
    r, dr = deep.quadrature(1.0)
    sums = (dr * deep.at(deep.mean, r) * (1 + 0.1 * np.sin(r / 200))) @ shells(r)
    factor = fitted_factor(deep, deep.mean, shells, sums, knots)
    assert np.interp(knots[2:], deep.r, factor) == pytest.approx(1 + 0.1 * np.sin(knots[2:] / 200), abs=0.01)
    assert (dr * deep.at(deep.mean * factor, r)) @ shells(r).sum(axis=1) == pytest.approx(
        sums.sum(), rel=1e-4
    )


@pytest.mark.parametrize(
    ("box", "faint", "words"),
    [(SkyBox((0, 150), (-4, 4)), 1, ["narrow"]), (SkyBox(), 0.2, ["patchy"]), (SkyBox(), 1, [])],
)
def test_strips_and_patches_are_named_as_losses(box, faint, words):
    mask = toy.whole_sky(16).within(box)
    mask = replace(mask, values=np.where(mask.directions()[:, 2] > 0.5, 1.0, faint))
    dataset = build_dataset([sample_of(mask, 100_000 if faint < 1 else 5000)], SETTINGS)
    losses = cautions.losses(dataset)
    assert len(losses) == len(words) and all(word in loss for word, loss in zip(words, losses, strict=True))
