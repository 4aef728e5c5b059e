"""Simulated catalogues, made without modes/ or model/."""

from twodf_sh.mocks.maker import MockMaker
from twodf_sh.mocks.recipe import Mock, MockRegion, ObservedRegion, Recipe, Truth
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.skymap import SkyMap

__all__ = ["Mock", "MockMaker", "MockRegion", "ObservedRegion", "Recipe", "SkyBox", "SkyMap", "Truth"]
