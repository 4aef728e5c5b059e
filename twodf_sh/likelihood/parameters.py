"""The records of a parameter, of its prior, and of an effect that any analysis may have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.likelihood.volume import Volume
from twodf_sh.model.galaxies import GalaxyModel, Shape


@dataclass(frozen=True)
class Prior:
    """Flat between `bounds`, or a Gaussian (mean, standard deviation) that is cut at them."""

    bounds: tuple[float, float]
    gaussian: tuple[float, float] | None = None

    @property
    def centre(self) -> float:
        return self.gaussian[0] if self.gaussian else sum(self.bounds) / 2

    def log_density(self, value: Floats | float) -> Floats:
        """Normalised, and -inf outside the bounds."""
        low, high = self.bounds
        density = -np.log(high - low)
        if self.gaussian:
            mean, width = self.gaussian
            mass = ndtr((high - mean) / width) - ndtr((low - mean) / width)
            density = -(((value - mean) / width) ** 2) / 2 - np.log(np.sqrt(2 * np.pi) * width * mass)
        return np.where((low <= value) & (value <= high), density, -np.inf)


@dataclass(frozen=True)
class Parameter:
    """A parameter of an analysis. `label` is LaTeX without dollars, and `unit` is LaTeX text.

    A `prior` that is a function may depend on a survey's selection, and never on its modes. The model is
    undefined outside the `domain`. `nodes` values of the parameter are enough to interpolate ln L across its
    prior, and `costly` says that the exact likelihood takes much longer for each new one. If the spectrum is
    `linear` in it and its prior is Gaussian, fits and chains integrate over it in closed form. A `shared`
    one describes the universe and not the galaxies, so all of a run's datasets have the same.
    """

    name: str
    label: str
    default: float
    prior: Prior | Callable[[Dataset], Prior]
    domain: tuple[float, float] = (-1e3, 1e3)
    unit: str = ""
    nodes: int = 5
    costly: bool = False
    linear: bool = False
    shared: bool = False

    def prior_for(self, dataset: Dataset) -> Prior:
        return self.prior if isinstance(self.prior, Prior) else self.prior(dataset)


@dataclass(frozen=True)
class Effect:
    """A change to the galaxies' model, which is made unless the first of its `parameters` is 0.

    `make` gives the function that does it, from the model, its shape and the values of all parameters.
    `needs_potential` asks the plug-ins for the theory's primordial potential.
    """

    parameters: tuple[Parameter, ...]
    make: Callable[[Volume], Callable[[GalaxyModel, Shape, Mapping[str, float]], GalaxyModel]]
    needs_potential: bool = False
