from dataclasses import replace

import pytest

from twodf_sh import Likelihood, load_dataset
from twodf_sh.dataset.cautions import beyond_validation


@pytest.mark.parametrize("name", ["2dfgrs", "6dfgs", "sdss_main", "sdss_lowz", "sdss_cmass"])
def test_the_recommended_datasets_are_within_what_was_validated(name):
    dataset, deep = load_dataset(name), name in ("sdss_lowz", "sdss_cmass")
    assert not beyond_validation(dataset, perturbative=deep)
    (advice,) = beyond_validation(dataset, perturbative=not deep)
    assert f"use `analysis: {'one_loop' if deep else 'full'}`" in advice and "twodf-sh validate" not in advice


def test_each_way_beyond_it_is_named_for_both_kinds_of_modes(small, repository, caplog):
    Likelihood("2dfgrs_k020")
    assert "k_max = 0.2 h/Mpc" in caplog.text and "Gpc" not in caplog.text
    assert (
        "0.0039 (Gpc/h)^3" in beyond_validation(replace(small, regions={"south": small.regions["south"]}))[0]
    )
    (deep,) = beyond_validation(load_dataset(repository / "tests" / "data" / "deep.h5"))
    assert "0.9 (Gpc/h)^3" in deep and "z up to 1.4" in deep and "k_max" not in deep


def test_a_local_luminosity_model_is_not_for_a_deep_survey(small):
    def cautions(**changes):
        settings = replace(small.settings, z_range=(0.6, 1.0), **changes)
        return " ".join(beyond_validation(replace(small, settings=settings)))

    assert "luminosity model is of nearby galaxies" in cautions()
    assert "luminosity model" in cautions(luminosity_bias="none", marginalise=("depth",))
    assert "luminosity model" not in cautions(luminosity_bias="none", marginalise=("completeness",))
    assert "luminosity model" not in cautions(luminosity=replace(small.settings.luminosity, m_star=-21.0))
