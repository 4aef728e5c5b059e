"""The SDSS's datasets and survey files."""

import shutil

import numpy as np
import pytest
from astropy.table import Table

from tests import toy_survey as toy
from twodf_sh import Likelihood, load_dataset
from twodf_sh.likelihood.overlap import shared_share
from twodf_sh.survey.sky import SkyBox


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sdss_main", "sdss_cmass"])
def test_a_shipped_dataset_is_what_build_makes_of_the_real_galaxies(
    command, repository, shared_data, tmp_path, name
):
    for path in [*(shared_data / "sdss").iterdir(), repository / "yaml/sdss_strip.ply"]:
        (tmp_path / path.name).symlink_to(path)
    survey = shutil.copy(repository / "yaml" / f"{name}.yaml", tmp_path)
    assert command("build", survey, "-o", tmp_path / "built.h5")[0] == 0
    built, shipped = load_dataset(tmp_path / "built.h5"), load_dataset(name)
    assert built.settings == shipped.settings and not built.window_warnings()
    assert built.regions["all"].check_value == pytest.approx(shipped.regions["all"].check_value, abs=0.05)


@pytest.mark.parametrize("name", ["sdss_main", "sdss_lowz", "sdss_cmass"])
def test_each_gives_its_credit_and_its_limits(name):
    description = load_dataset(name).provenance["description"]
    assert "York et al. 2000" in description and "no weights, target flags" in description


def test_the_main_sample_is_clear_of_the_other_near_surveys():
    main = Likelihood("sdss_main")
    assert [shared_share(main, Likelihood(other)) for other in ("2dfgrs", "6dfgs")] == [0, 0]


@pytest.mark.slow
def test_the_survey_file_for_boss_reads_invented_rows_in_its_layout(command, repository, tmp_path):
    """Randoms carry redshifts, FKP weights and NZ, and galaxies the three weights of Reid et al. (2016)."""
    rng, totals = np.random.default_rng(0), {}
    for seed, (cap, box) in enumerate(
        {"North": SkyBox((150, 162), (10, 20)), "South": SkyBox((354, 6), (0, 10))}.items()
    ):
        mask = toy.whole_sky(32).within(box)
        for offset, (kind, size) in enumerate(
            {"galaxy": 6_000, "random0": 40_000, "random1": 40_000}.items()
        ):
            rows = toy.draw(
                3 * seed + offset, mask, size, (0.4, 0.75), lambda z: np.exp(-(((z - 0.53) / 0.12) ** 2)), 24
            )
            table = Table({"RA": rows.ra, "DEC": rows.dec, "Z": rows.z.astype("f4")})
            table["NZ"], table["WEIGHT_FKP"] = np.float32(3e-4), rng.uniform(0.2, 0.9, size).astype("f4")
            table["IPOLY"], table["ISECT"] = rng.integers(1000, size=(2, size))
            if kind == "galaxy":
                table["WEIGHT_CP"], table["WEIGHT_NOZ"] = 1 + (
                    rng.random((2, size)) < [[0.06], [0.02]]
                ).astype("f4")
                table["WEIGHT_STAR"], table["WEIGHT_SEEING"] = rng.normal(1, 0.03, (2, size)).astype("f4")
                table["WEIGHT_SYSTOT"], table["COMP"] = (
                    table["WEIGHT_STAR"] * table["WEIGHT_SEEING"],
                    np.float32(0.98),
                )
                totals[cap.lower()] = ((rows.z > 0.43) & (rows.z < 0.7)).sum()
            table.write(tmp_path / f"{kind}_DR12v5_CMASS_{cap}.fits.gz")
    survey = tmp_path / "boss.yaml"
    survey.write_text(
        (repository / "yaml/boss_dr12.yaml").read_text().replace("[0.02, 0.2]", "[0.02, 0.04]")
        + "accuracy: {l_max: 0.25, k_cut: 0.25}\n"
    )
    assert command("build", survey, "-o", tmp_path / "boss.h5")[0] == 0
    dataset = load_dataset(tmp_path / "boss.h5")
    assert {name: region.summary["n_galaxies"] for name, region in dataset.regions.items()} == pytest.approx(
        totals, rel=0.005
    )
    assert not dataset.window_warnings()
    # sum w^2/sum w, for weights of 1 + 6% + 2%.
    assert dataset.regions["north"].geometry.profiles.weight_unit == pytest.approx(1.15, abs=0.015)
