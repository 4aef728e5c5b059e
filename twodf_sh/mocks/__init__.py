"""Simulated catalogues, made without modes/ or model/."""

from twodf_sh.mocks.maker import MockMaker
from twodf_sh.mocks.recipe import Mock, MockRegion, ObservedRegion, Recipe, Truth

__all__ = ["Mock", "MockMaker", "MockRegion", "ObservedRegion", "Recipe", "Truth"]
