"""The choice of the models at which to make exact evaluations."""

from dataclasses import replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.likelihood.training.exact_points import evaluate_exactly
from twodf_sh.likelihood.training.family import Family, Models
from twodf_sh.likelihood.training.linear_form import LinearForm
from twodf_sh.likelihood.training.polynomial import most_informative, principal_axes
from twodf_sh.model.galaxies import FIDUCIAL_BETA, FIDUCIAL_SIGMA_PAIR

# How far below its peak ln L must be precise, and how far below it the fast path is used at all.
CORE_DEPTH, OUTER_DEPTH = 50.0, 300.0
_SLACK = 1.3  # on both, as a depth is only estimated before the exact evaluation
_POOL, _SEARCH_POOL = 12_000, 3000
_TRAINING_POOL, _TRAINING_T_NODES = 6000, 12


def weight_at(depth: Floats) -> Floats:
    """The weight w of a model whose ln L is this far below the peak."""
    return np.maximum(depth / (_SLACK * CORE_DEPTH), 1) ** -2.0


class ModelSampler:
    """Finds the peak of the likelihood, and draws models of the family around it.

    It estimates a model's depth from the mean blocks, and from the exact gradient at the best model so far.
    """

    def __init__(self, form: LinearForm, data: Floats, rng: np.random.Generator) -> None:
        self._form, self._rng, self._table = form, rng, form.block_table.astype(np.float32)
        best = np.zeros(form.splines.shape[1] + 3)
        best[-3:-1] = FIDUCIAL_BETA, form.family.fog.t(FIDUCIAL_SIGMA_PAIR)
        self._expand_about(best, data)
        pool = self._pool(_SEARCH_POOL)
        self.peak = -np.inf
        for _ in range(12):  # Fisher scoring, restricted to the family
            candidates = form.coordinates(self._scaled(pool, 0.3))
            depth = self._depth(candidates)
            self.peak = max(self.peak, self._value)
            if depth.min() > -1:
                break
            self._expand_about(candidates[np.argmin(depth)], data)

    def draw(self, count: int, t_nodes: int = 0, family: Family | None = None) -> Models:
        """Models ordered by t: three quarters in the core or just beyond, and the rest further out.

        With `t_nodes`, t takes only that many values, which saves recomputing the radial responses.
        """
        models = self._scaled(self._pool(_POOL, t_nodes, family), 1.0)
        depth = self._depth(self._form.coordinates(models))
        core = depth < max(_SLACK * CORE_DEPTH, np.quantile(depth, 0.02))
        outer = ~core & (depth < _SLACK * OUTER_DEPTH)
        chance = 3 * core / core.sum() + outer / max(outer.sum(), 100) + 1e-12
        rows = self._rng.choice(len(models), count, replace=False, p=chance / chance.sum())
        return models.select(rows[np.argsort(models.t[rows], kind="stable")])

    def draw_for_training(self, count: int) -> Floats:
        """Coordinates ordered by t: mostly the family's extremes, where errors would be largest."""
        form = self._form
        pool = form.coordinates(self.draw(max(_TRAINING_POOL, count), _TRAINING_T_NODES))
        features = np.hstack([pool, form.log_pivots(form.through(self._table, pool))])
        features -= features.mean(axis=0)
        axes, sizes = principal_axes(features, form.feature_metric)
        extremes = most_informative(
            features @ axes[:40].T, sizes[:40], weight_at(self._depth(pool)), 3 * count // 4
        )
        rest = self._rng.choice(
            np.delete(np.arange(len(pool)), extremes), count - len(extremes), replace=False
        )
        return pool[np.sort(np.concatenate([extremes, rest]))]

    def _expand_about(self, coordinates: Floats, data: Floats) -> None:
        point = evaluate_exactly(self._form, data, coordinates, of_likelihood=True)
        self._centre, self._gradient, self._value = coordinates, point.gradient, point.log_likelihood
        self._entries = self._form.through(self._table, coordinates[None])

    def _depth(self, coordinates: Floats) -> Floats:
        form, divergence = self._form, np.zeros(len(coordinates))
        blocks = form.blocks(form.through(self._table, coordinates))
        for count, centre, block in zip(form.block_counts, form.blocks(self._entries), blocks, strict=True):
            ratio = np.linalg.solve(block, centre)
            divergence += count * (np.einsum("nii->n", ratio) - len(centre[0]) - np.linalg.slogdet(ratio)[1])
        return (divergence + (coordinates - self._centre) @ self._gradient) / 2

    def _pool(self, count: int, t_nodes: int = 0, family: Family | None = None) -> Models:
        form = self._form
        return (family or form.family).draw(form.model.k, form.fiducial_power, count, t_nodes, self._rng)

    def _scaled(self, pool: Models, spread: float) -> Models:
        """Give each model the best one's total signal, times a factor that may reach the outer depth."""
        form, traces, information = self._form, np.zeros(len(self._table)), 0.0
        parts = zip(form.block_counts, form.blocks(self._entries), form.blocks(self._table), strict=True)
        for count, (centre,), terms in parts:
            inverse = np.linalg.inv(centre)
            traces += count * np.tensordot(terms, inverse, 2)
            share = np.eye(len(centre)) - inverse @ terms[-1]
            information += count * np.trace(share @ share)
        traces[-1] = 0  # the shot noise's
        signal, target = (form.through(traces, each) for each in (form.coordinates(pool), self._centre[None]))
        width = spread * min(np.sqrt(5 * OUTER_DEPTH / information), 1.8)
        factor = target / signal * np.exp(width * self._rng.triangular(-1, 0, 1, len(pool)))
        return replace(pool, ratio=pool.ratio * factor[:, None])
