import numpy as np
import pytest

from tests import toy_survey
from twodf_sh import LimitError
from twodf_sh.dataset import pipeline
from twodf_sh.model.grids import choose_grids
from twodf_sh.modes.single import budget
from twodf_sh.modes.single.kind import SingleModes
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SkyBox


@pytest.mark.parametrize("known_mask", [True, False])
def test_half_the_sky_is_refused_before_any_mode_is_made(monkeypatch, known_mask):
    monkeypatch.setattr(SingleModes, "choose", lambda *_: pytest.fail("the costly step began"))
    mask = toy_survey.whole_sky(8).within(SkyBox(dec=(0, 90)))
    galaxies = toy_survey.draw(0, mask, 5000, (0, 0.25), limit=19.3)
    with pytest.raises(LimitError, match=r"north would have about \d\d,\d\d\d modes.*Lower k_max"):
        pipeline.build_dataset([Sample("north", galaxies, mask if known_mask else None)], Settings())


def test_the_estimate_is_near_the_true_count():
    toy = toy_survey.survey()
    assert budget.estimate_modes(toy.mask.area, toy.settings) == pytest.approx(toy.basis.n_modes, rel=0.3)


@pytest.mark.parametrize(("area", "memory"), [(2 * np.pi, 1e12), (2 * np.pi, 8e9), (0.5, 2e9)])
def test_the_advised_k_max_fits(monkeypatch, area, memory):
    def check(k_max):
        settings = Settings(k_range=(0.02, k_max))
        budget.check_budget(
            "a", budget.estimate_modes(area, settings), area, settings, choose_grids(settings)
        )

    monkeypatch.setattr(budget, "available_memory", lambda: memory)
    with pytest.raises(LimitError) as refusal:
        check(0.15)
    check(float(str(refusal.value).split("k_max to about ")[1].split(",")[0]))


def test_a_region_without_modes_on_a_full_machine_is_still_a_named_error(monkeypatch):
    monkeypatch.setattr(budget, "available_memory", lambda: 1e8)
    with pytest.raises(LimitError):
        budget.check_budget("a", 0, 1e-6, Settings(), choose_grids(Settings()))
