from dataclasses import replace

import numpy as np
import pytest

from twodf_sh import Likelihood, load_dataset
from twodf_sh.likelihood.overlap import same_galaxies, shared_share


def altered(dataset, keep=None, r_max=None, thinning=1.0):
    """The region `north` alone, over part of its sky or depth, or with fewer galaxies."""
    region = dataset.regions["north"]
    window, profiles = region.geometry.window, region.geometry.profiles
    if keep is not None:
        window = replace(window, completeness=window.completeness.select(keep))
    profiles = replace(profiles, r_max=r_max or profiles.r_max, number=profiles.number * thinning)
    geometry = replace(region.geometry, window=window, profiles=profiles)
    return Likelihood(replace(dataset, regions={"north": replace(region, geometry=geometry)}), method="exact")


def test_separate_regions_share_nothing_and_a_part_shares_all(small):
    north, south, both = (Likelihood(small, regions) for regions in (["north"], ["south"], None))
    assert shared_share(north, south) == 0
    assert shared_share(north, both) == shared_share(both, north) == pytest.approx(1)
    assert shared_share(altered(small, r_max=120, thinning=0.1), both) == pytest.approx(1)


def test_the_share_follows_the_common_area(small):
    mask = small.regions["north"].geometry.window.completeness
    place = np.linspace(0, 1, len(mask.pixels))
    first, second = altered(small, place < 0.5), altered(small, place > 0.3)
    assert shared_share(first, second) == pytest.approx(0.2 / 0.5, abs=0.03)


def test_the_share_follows_the_common_depth_where_shot_noise_is_slight(small):
    near, far = altered(small, r_max=100, thinning=1e6), altered(small, thinning=1e6)
    region = far.dataset.regions["north"]
    geometry = replace(region.geometry, profiles=replace(region.geometry.profiles, r_min=80))
    far = Likelihood(
        replace(far.dataset, regions={"north": replace(region, geometry=geometry)}), method="exact"
    )
    assert shared_share(near, far) == pytest.approx(1 - 0.8**3, abs=0.01)


@pytest.mark.parametrize(("k_range", "share"), [((0.16, 0.3), 0), ((0.1, 0.3), (4096 - 1000) / (4096 - 8))])
def test_only_common_wavenumbers_count(small, k_range, share):
    other = replace(small, settings=replace(small.settings, k_range=k_range))
    assert shared_share(Likelihood(small), Likelihood(other, method="exact")) == pytest.approx(share)


def test_the_same_galaxies_are_known_by_their_file_or_their_number(small):
    shipped = load_dataset("2dfgrs")
    assert same_galaxies(shipped, load_dataset("2dfgrs_k020")) and not same_galaxies(shipped, small)
    assert same_galaxies(small, replace(small, provenance={}))
    assert same_galaxies(shipped, replace(small, provenance=shipped.provenance))


def test_datasets_without_fkp_weights_have_a_share_too(small):
    unweighted = Likelihood(replace(small, settings=replace(small.settings, fkp_power=0.0)))
    assert shared_share(unweighted, unweighted) == pytest.approx(1)
