"""A posterior as weighted points: importance sampling of a ln L that is cheap to evaluate."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from twodf_sh.arrays import Floats, Ints
from twodf_sh.fitting.grid import Grid
from twodf_sh.fitting.space import Ellipsoid, Space, even_points

# ln L at each row of points of a space.
OfPoints = Callable[[Floats], Floats]
Moments = dict[str, dict[str, float]]
_SHOWN_SIGMAS, _SHOWN_DEPTH = 5.0, 10.0


class Posterior:
    """`count` quasi-random `points` of the proposal, whose `weights` add up to 1."""

    def __init__(self, log_likelihood: OfPoints, space: Space, proposal: Ellipsoid, count: int) -> None:
        self._log_likelihood, self.space, self._proposal = log_likelihood, space, proposal
        self.points, self._log_proposal = space.place(even_points(len(space), count), proposal)
        self._log_density = self._log_posterior(self.points)
        log_weights = self._log_density - self._log_proposal
        self.log_evidence = float(logsumexp(log_weights) - np.log(count))
        self.weights = np.exp(log_weights - self.log_evidence) / count

    @cached_property
    def gaussian(self) -> Ellipsoid:
        """The Gaussian with its mean and covariance, in the coordinates. No few points can shrink it."""
        heaviest = np.partition(self.weights, -4 * len(self.space))[-4 * len(self.space)]
        return Ellipsoid.around(self.points, np.minimum(self.weights, heaviest) + 1e-300)

    @property
    def effective_count(self) -> float:
        return float(1 / (self.weights @ self.weights))

    def moments(self) -> Moments:
        """The mean and standard deviation of each parameter, and of beta_b_sigma8."""
        values, found = self.space.values(self.points), {}
        if {"beta", "b_sigma8"} <= set(values):
            values["beta_b_sigma8"] = values["beta"] * values["b_sigma8"]
        for name, column in values.items():
            mean = float(self.weights @ column)
            found[name] = {"mean": mean, "std": float(np.sqrt(self.weights @ (column - mean) ** 2))}
        return found

    def best(self) -> dict[str, float]:
        """The peak of the density in the parameters themselves."""
        space, widths = self.space, np.linalg.norm(self.gaussian.root, axis=1)
        first = self.points[np.argmax(self._log_density - space.log_jacobian(self.points))]
        steps = 1e-5 * np.vstack([np.zeros(len(space)), np.eye(len(space))])

        def cost(x: Floats) -> tuple[float, Floats]:
            inward = np.where(first + widths * (x + 1e-5) < space.high, 1, -1)
            points = first + widths * (x + inward * steps)
            here, *moved = self.log_evidence + space.log_jacobian(points) - self._log_posterior(points)
            return here, inward * (np.array(moved) - here) / 1e-5

        # The peak is near the best of so many points, and only there is ln L known to be right.
        bounds = np.transpose([(space.low - first) / widths, (space.high - first) / widths]).clip(-1, 1)
        peak = first + widths * minimize(cost, np.zeros(len(space)), jac=True, bounds=bounds, tol=1e-7).x
        return {name: float(value) for name, value in space.values(peak).items()}

    def resample(self, count: int, phase: float = 0.5) -> Ints:
        """Rows of `points` that follow the density with equal weights."""
        return _systematic(self._log_density - self._log_proposal, count, phase)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[dict[str, Floats], Floats]:
        """Independent points of equal weight, and at each ln L plus the Gaussian priors' ln density."""
        efficiency = self.effective_count / len(self.weights)
        proposals = int(min(4 * count / efficiency + 1000, max(2e6, 4 * count)))
        points, log_proposal = self.space.place(rng.random((proposals, len(self.space))), self._proposal)
        log_weights = self._log_posterior(points) - log_proposal
        highest = (self._log_density - self._log_proposal).max()
        points = points[_systematic(np.minimum(log_weights, highest), count, rng.random())]
        values = self.space.values(points)
        priors = [
            prior.log_density(values[name]) for name, prior in self.space.priors.items() if prior.gaussian
        ]
        return values, sum(priors, self._log_likelihood(points))

    def marginal(self, *names: str) -> Grid:
        """The density of one or two parameters on a grid, with each node integrated over all the others."""
        space = self.space
        others = {name: prior for name, prior in space.priors.items() if name not in names}
        nodes, count = (41, 64 if len(names) == 2 else 1024) if others else (121, 1)
        axes = {name: np.linspace(*self._extent(name), nodes) for name in names}
        mesh = np.meshgrid(*(space.coordinate(name, axis) for name, axis in axes.items()), indexing="ij")
        fixed = np.reshape(mesh, (len(names), -1)).T
        order = [list(space.priors).index(name) for name in (*names, *others)]
        points, log_proposal = np.repeat(fixed, count, axis=0), np.zeros(1)
        if others:
            mean, rows = self.gaussian.mean[order], self.gaussian.root[order]
            root, size = np.linalg.cholesky(rows @ rows.T), len(names)
            centres = (
                mean[size:] + Ellipsoid(mean[:size], root[:size, :size]).whiten(points) @ root[size:, :size].T
            )
            uniform = np.tile(even_points(len(others), count), (len(fixed), 1))
            rest, log_proposal = Space(others).place(uniform, Ellipsoid(centres, 1.3 * root[size:, size:]))
            points = np.hstack([points, rest])
        log_weights = self._log_posterior(points[:, np.argsort(order)]) - log_proposal
        jacobian = Space({name: space.priors[name] for name in names}).log_jacobian(fixed)
        return Grid(
            axes, (logsumexp(log_weights.reshape(-1, count), axis=1) - jacobian).reshape(mesh[0].shape)
        )

    def _extent(self, name: str) -> tuple[float, float]:
        """A range that holds a parameter's tails, and any second peak."""
        values, moments = self.space.values(self.points)[name], self.moments()[name]
        ends = moments["mean"] + _SHOWN_SIGMAS * moments["std"] * np.array([-1, 1])
        shown = np.append(values[self._log_density > self._log_density.max() - _SHOWN_DEPTH], ends)
        low, high = self.space.priors[name].bounds
        return max(shown.min(), low), min(shown.max(), high)

    def _log_posterior(self, points: Floats) -> Floats:
        return self._log_likelihood(points) + self.space.log_prior(points)


def decimals(error: float) -> int:
    """How many show two figures of an error."""
    return max(0, 1 - int(np.floor(np.log10(error))))


def _systematic(log_weights: Floats, count: int, phase: float) -> Ints:
    """This repeats a row only if it holds more than 1/count of the weight."""
    shares = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(shares, (np.arange(count) + phase) / count * shares[-1])
