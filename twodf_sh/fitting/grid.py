"""A likelihood on a regular grid of parameters, with flat priors."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, RegularGridInterpolator

from twodf_sh.arrays import Floats

# 2 Delta ln L for 68, 95 and 99 per cent of two parameters.
CONTOUR_LEVELS = (2.3, 6.0, 9.2)


def kaiser_factor(beta: Floats | float) -> Floats | float:
    """P_s/P_r = 1 + 2 beta/3 + beta^2/5."""
    return 1 + 2 * beta / 3 + beta**2 / 5


@dataclass(frozen=True, eq=False)
class Grid:
    """ln L, with one dimension for each of `axes`, in their order."""

    axes: dict[str, Floats]
    log_likelihood: Floats

    def marginal(self, *names: str) -> "Grid":
        """Integrate over all other parameters."""
        others = [name for name in self.axes if name not in names]
        peak = self.log_likelihood.max()
        total = self._weighted(others, peak).sum(axis=tuple(list(self.axes).index(name) for name in others))
        order = [name for name in self.axes if name in names]
        values = peak + np.log(total + 1e-300).transpose([order.index(name) for name in names])
        return Grid({name: self.axes[name] for name in names}, values)

    def at(self, name: str, value: float) -> "Grid":
        """Fix one parameter."""
        values = CubicSpline(self.axes[name], self.log_likelihood, axis=list(self.axes).index(name))(value)
        return Grid({other: axis for other, axis in self.axes.items() if other != name}, values)

    def best(self) -> dict[str, float]:
        """The highest node."""
        index = np.unravel_index(np.argmax(self.log_likelihood), self.log_likelihood.shape)
        return {name: float(axis[i]) for (name, axis), i in zip(self.axes.items(), index, strict=True)}

    def depth(self, point: dict[str, float]) -> float:
        """2 Delta ln L from the peak to a point."""
        interpolate = RegularGridInterpolator(
            tuple(self.axes.values()),
            self.log_likelihood,
            bounds_error=False,
            fill_value=self.log_likelihood.min(),
        )
        return float(2 * (self.log_likelihood.max() - interpolate([point[name] for name in self.axes])[0]))

    def moments(self) -> dict[str, dict[str, float]]:
        """The posterior mean and standard deviation of each parameter, and of beta_b_sigma8."""
        weights = self._weighted(list(self.axes), self.log_likelihood.max())
        weights /= weights.sum()
        names, found = list(self.axes), {}
        for wanted in [[name] for name in names] + [["b_sigma8", "beta"]] * (
            {"beta", "b_sigma8"} <= set(names)
        ):
            marginal = np.einsum(weights, range(len(names)), [names.index(name) for name in wanted])
            value = np.prod(np.meshgrid(*(self.axes[name] for name in wanted), indexing="ij"), axis=0)
            mean = float(np.vdot(marginal, value))
            found["_".join(reversed(wanted))] = {
                "mean": mean,
                "std": float(np.sqrt(np.vdot(marginal, (value - mean) ** 2))),
            }
        return found

    def _weighted(self, names: list[str], peak: float) -> Floats:
        """L/L_peak times the trapezoid rule's weights along the named axes."""
        weights = np.exp(self.log_likelihood - peak)
        for name in names:
            np.moveaxis(weights, list(self.axes).index(name), 0)[[0, -1]] /= 2
        return weights
