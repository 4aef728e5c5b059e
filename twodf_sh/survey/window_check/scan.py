"""Looking for the block of sky and redshift in which the galaxies depart most from their window."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import SQUARE_DEGREES, ra_dec
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window_check.cells import N_SLICES, SkyCells, Slices
from twodf_sh.survey.window_check.clustering import Clustering
from twodf_sh.survey.window_check.record import Mismatch, ResidualMap, WindowCheck
from twodf_sh.survey.window_check.residuals import Expectation, Residuals, clustering_amplitude

# In standard deviations, for each cause; set on mocks with gravity by benchmarks/false_alarms.py. The first
# two search a hundred times more blocks than the others.
LIMITS = {"footprint": 6.0, "n_of_z_over_sky": 6.0, "completeness": 4.5, "n_of_z": 4.5}
# No real window is exact, so a block may be off by this fraction however well it is measured.
TOLERANCE = 0.1
# The same for a half of the sky at all redshifts, if completeness is marginalised.
MARGINALISED_TOLERANCE = 0.25

_MOST_HALVINGS, _GALAXIES_IN_CELL = 7, 10
# A block with under this share of its galaxies is outside the footprint, rather than shallow.
_EMPTY = 0.1

# Runs of slices, each as its first and one past its last.
Spans = list[tuple[int, int]]
_WHOLE = [(0, N_SLICES)]
_SINGLE = [(first, first + 1) for first in range(N_SLICES)]
_UP_TO_HALF = [(a, b) for a, b in combinations(range(N_SLICES + 1), 2) if b - a <= N_SLICES // 2]


def check_window(galaxies: Catalogue, window: SkyMap, profiles: Profiles, settings: Settings) -> WindowCheck:
    """`galaxies` may be a fair subsample. `window` is the completeness."""
    counts = _Counts(galaxies, window, profiles, settings)
    mismatches = [
        counts.worst_of_n_of_z_over_sky(),
        counts.worst_of_sky(),
        counts.worst_of_completeness(),
        counts.worst_of_n_of_z(),
    ]
    return WindowCheck(round(counts.b_sigma8, 2), mismatches, counts.residual_map(mismatches[0].z))


class _Counts:
    """The galaxies in cells and slices, with the weights that the modes give them against distance."""

    def __init__(self, galaxies: Catalogue, window: SkyMap, profiles: Profiles, settings: Settings) -> None:
        halvings = np.log2(len(galaxies) / (N_SLICES * _GALAXIES_IN_CELL))
        self._cells = SkyCells.of(window, int(np.clip(halvings, 1, _MOST_HALVINGS)))
        self._window, slices = window, Slices(profiles)
        self._z = settings.cosmology.redshift(slices.edges)
        self._clustering = Clustering(slices.edges)
        self._marginalised = settings.blind_to_completeness

        directions = galaxies.directions()
        cell = self._cells.index(directions)
        inside = galaxies.select(cell >= 0)
        self._weights = profiles.weights_of(inside, settings)
        self._completeness = window.at(directions[cell >= 0])
        block = cell[cell >= 0] * N_SLICES + slices.index(settings.cosmology.distance(inside.z))
        self._found = np.bincount(block, self._weights, len(self._cells) * N_SLICES).reshape(-1, N_SLICES)

        mean = slices.totals(profiles.mean * profiles.weight)
        filled = mean > 1e-9 * mean.max()

        def per_galaxy(density: Floats) -> Floats:
            """Where n(z) is 0, it is that of the whole region."""
            totals = slices.totals(density * profiles.weight)
            return np.divide(totals, mean, out=np.full(N_SLICES, totals.sum() / mean.sum()), where=filled)

        self._n_of_z = np.where(filled, mean / mean.sum(), 1e-9) * self._found.sum()
        self._shot, self._bias = per_galaxy(profiles.noise * profiles.weight), per_galaxy(profiles.biased)
        templates = profiles.templates(dict.fromkeys(("completeness", *settings.marginalise)))
        self._templates = np.column_stack([per_galaxy(each) for each in templates])
        self.b_sigma8 = clustering_amplitude(
            [self._against_own_totals(cells, _SINGLE) for cells in self._divisions()]
        )

    def worst_of_n_of_z_over_sky(self) -> Mismatch:
        """Each cell's n(z), against that of the whole region."""
        blocks = [(cells, self._against_own_totals(cells, _UP_TO_HALF)) for cells in self._divisions()]
        worst = self._worst("n_of_z_over_sky", blocks, _UP_TO_HALF)
        gaps = [(cells, _only_if_empty(residuals)) for cells, residuals in blocks]
        gap = self._worst("footprint", gaps, _UP_TO_HALF)
        return gap if gap.failed else worst

    def worst_of_sky(self) -> Mismatch:
        """Each cell at all redshifts, against the window."""
        blocks = [(cells, self._against_window(cells, _WHOLE)) for cells in self._divisions()]
        return self._worst("completeness", blocks, _WHOLE)

    def worst_of_n_of_z(self) -> Mismatch:
        """The whole region, against n(z)."""
        whole = self._cells.after(0)
        blocks = [(whole, self._against_window(whole, _UP_TO_HALF))]
        return replace(self._worst("n_of_z", blocks, _UP_TO_HALF), ra=None, dec=None)

    def worst_of_completeness(self) -> Mismatch:
        """Each quarter of the window by its value, which shows a wrong pattern too fine for the cells."""
        values = self._window.values
        edges = np.unique(np.quantile(values, [0.25, 0.5, 0.75, 1], method="lower"))
        quarter = np.searchsorted(edges, values)
        shares, areas = np.bincount(quarter, values) / values.sum(), np.bincount(quarter) / len(values)
        seen = self._completeness > 0
        found = np.bincount(np.searchsorted(edges, self._completeness[seen]), self._weights[seen], len(edges))
        # Only their sum over the slices is compared, so they may be spread as n(z) is.
        found = np.outer(found / found.sum(), self._n_of_z)
        expectation = self._expectation(shares, areas * self._window.area, self._n_of_z)
        residuals = expectation.residuals(found, _runs(_WHOLE))
        sizes = self._sizes_of("completeness", residuals, areas[:, None])[:, 0]
        worst = int(sizes.argmax())
        ends = _rounded(np.array([values[quarter == worst].min(), edges[worst]]) / edges[-1], 2)
        ratio, area = residuals.ratio[worst, 0], areas[worst] * self._window.area
        return self._mismatch("completeness", sizes[worst], ratio, _WHOLE[0], area, completeness=ends)

    def residual_map(self, z: list[float]) -> ResidualMap:
        """The smallest cells at all redshifts, and their n(z) in the run of slices that spans `z`."""
        first, end = (int(np.abs(self._z - each).argmin()) for each in z)
        parts = (
            self._against_window(self._cells, _WHOLE),
            self._against_own_totals(self._cells, [(first, end)]),
        )
        counts, n_of_z = (_rounded(each.significance(self.b_sigma8)[:, 0], 1) for each in parts)
        ra, dec = (_rounded(each, 2) for each in ra_dec(self._cells.centres()))
        return ResidualMap(ra, dec, counts, n_of_z, z)

    def _divisions(self) -> list[SkyCells]:
        """The sky in halves, in quarters, and so on."""
        return [self._cells.after(halvings) for halvings in range(1, self._cells.halvings + 1)]

    def _found_in(self, cells: SkyCells) -> Floats:
        return self._found.reshape(len(cells), -1, N_SLICES).sum(axis=1)

    def _expectation(self, shares: Floats, areas: Floats, counts: Floats) -> Expectation:
        covariance = self._clustering.covariance(areas.mean()) * np.outer(self._bias, self._bias)
        return Expectation(shares, counts, self._shot, covariance, areas.mean() / areas)

    def _against_window(self, cells: SkyCells, spans: Spans) -> Residuals:
        expectation = self._expectation(cells.shares(), cells.areas(), self._n_of_z)
        return expectation.residuals(self._found_in(cells), _runs(spans))

    def _against_own_totals(self, cells: SkyCells, spans: Spans) -> Residuals:
        """With the galaxies' own total in each slice and cell, so that a wrong n(z) or mask does not show."""
        found = self._found_in(cells)
        # An empty slice or cell is given one galaxy.
        counts = np.maximum(found.sum(axis=0), self._shot)
        shares = np.maximum(found.sum(axis=1), self._shot.mean()) / found.sum()
        expectation = self._expectation(shares, cells.areas(), counts)
        return expectation.residuals(found, _runs(spans), self._templates)

    def _sizes_of(self, cause: str, residuals: Residuals, share_of_sky: Floats | float) -> Floats:
        """How significant each block is, beyond its tolerance."""
        tolerance: Floats | float = TOLERANCE
        if cause == "completeness" and self._marginalised:
            # The pattern is kept out of the modes, and only adds share x (ratio - 1)^2 to their variance.
            tolerance = MARGINALISED_TOLERANCE / np.sqrt(2 * share_of_sky)
        return np.abs(residuals.significance(self.b_sigma8, tolerance))

    def _worst(self, cause: str, blocks: list[tuple[SkyCells, Residuals]], spans: Spans) -> Mismatch:
        sizes = [self._sizes_of(cause, residuals, 1 / len(cells)) for cells, residuals in blocks]
        best = int(np.argmax([each.max() for each in sizes]))
        (cells, residuals), at = blocks[best], np.unravel_index(sizes[best].argmax(), sizes[best].shape)
        ra, dec = _rounded(np.array(ra_dec(cells.centres()[at[0]])), 1)
        area = self._window.area / len(cells)
        return self._mismatch(cause, sizes[best][at], residuals.ratio[at], spans[at[1]], area, ra=ra, dec=dec)

    def _mismatch(
        self, cause: str, significance: float, ratio: float, span: tuple[int, int], area: float, **place: Any
    ) -> Mismatch:
        z = _rounded(self._z[list(span)], 4)
        size, area = _rounded(significance, 2), _rounded(area * SQUARE_DEGREES, 1)
        return Mismatch(cause, size, LIMITS[cause], _rounded(ratio, 3), z, area, **place)


def _runs(spans: Spans) -> Floats:
    index = np.arange(N_SLICES)
    return np.array([(index >= first) & (index < end) for first, end in spans], dtype=float)


def _only_if_empty(residuals: Residuals) -> Residuals:
    return replace(residuals, ratio=np.where(residuals.ratio < _EMPTY, residuals.ratio, 1.0))


def _rounded(values: Floats | float, digits: int) -> Any:
    """As plain numbers or lists, which keep the record short."""
    return (np.round(values, digits) + 0.0).tolist()
