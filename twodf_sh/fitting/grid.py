"""A marginal posterior on a plain grid, for contours and for coverage."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, RegularGridInterpolator

from twodf_sh.arrays import Floats

# 2 Delta ln L for 68, 95 and 99 per cent of two parameters.
CONTOUR_LEVELS = (2.3, 6.0, 9.2)
_DEEPEST = 60.0  # a cliff below this would make a spline ring


@dataclass(frozen=True, eq=False)
class Grid:
    """ln of the density, with one dimension for each of `axes`, in their order."""

    axes: dict[str, Floats]
    log_density: Floats

    def refined(self, nodes: int) -> "Grid":
        """On so many nodes an axis, so that its curves are smooth."""
        axes = {name: np.linspace(axis[0], axis[-1], nodes) for name, axis in self.axes.items()}
        values = self.log_density.clip(min=self.log_density.max() - _DEEPEST)
        for index, name in enumerate(axes):
            values = CubicSpline(self.axes[name], values, axis=index)(axes[name])
        return Grid(axes, values)

    def at(self, name: str, value: float) -> "Grid":
        """Fix one parameter."""
        values = CubicSpline(
            self.axes[name],
            self.log_density.clip(min=self.log_density.max() - _DEEPEST),
            axis=list(self.axes).index(name),
        )(value)
        return Grid({other: axis for other, axis in self.axes.items() if other != name}, values)

    def best(self) -> dict[str, float]:
        """The highest node."""
        index = np.unravel_index(np.argmax(self.log_density), self.log_density.shape)
        return {name: float(axis[i]) for (name, axis), i in zip(self.axes.items(), index, strict=True)}

    def depth(self, point: dict[str, float]) -> float:
        """2 Delta ln density from the peak to a point."""
        interpolate = RegularGridInterpolator(
            tuple(self.axes.values()),
            self.log_density,
            bounds_error=False,
            fill_value=self.log_density.min(),
        )
        return float(2 * (self.log_density.max() - interpolate([point[name] for name in self.axes])[0]))

    def moments(self) -> dict[str, float]:
        """The "mean" and "std" of a grid of one parameter."""
        (axis,), density = self.axes.values(), np.exp(self.log_density - self.log_density.max())
        density /= np.trapezoid(density, axis)
        mean = float(np.trapezoid(density * axis, axis))
        return {"mean": mean, "std": float(np.sqrt(np.trapezoid(density * (axis - mean) ** 2, axis)))}
