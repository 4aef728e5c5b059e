"""The points at which to evaluate ln L, for a surface that spans the nuisance parameters too."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.fitting.grid import kaiser_factor
from twodf_sh.fitting.sparse_series import sparse_series
from twodf_sh.fitting.surface import Range, Surface, amplitude_offset, tensor_series
from twodf_sh.likelihood.priors import Prior
from twodf_sh.model.galaxies import GalaxyModel, k2_factor

# The share of the redshift-space amplitude that is the density's, and so follows the bias.
_DENSITY_SHARE = 0.8


def nuisance_offset(dataset: Dataset, values: Mapping[str, Floats]) -> Floats:
    """About what these nuisance parameters add to u, the logarithm of the redshift-space amplitude."""
    lever = _DENSITY_SHARE * (dataset.effective_redshift() - dataset.pivot_redshift)
    slope, bend = np.asarray(values.get("bias_slope", 0.0)), np.asarray(values.get("power_k2", 0.0))
    by_bend = amplitude_offset(lambda k: k2_factor(k, 1.0), dataset.settings.k_range)
    return np.log(np.maximum(1 + lever * slope, 0.1)) + by_bend * bend


class FullNodes:
    """`ranges` has the parameters of `priors`, then beta and u. `base` gives all that is fixed."""

    def __init__(
        self, dataset: Dataset, base: GalaxyModel, ranges: dict[str, Range], priors: dict[str, Prior]
    ) -> None:
        self.ranges, self._priors = ranges, priors
        self.series = sparse_series(tuple(span.nodes for span in ranges.values()))
        columns = zip(ranges.items(), self.series.points.T, strict=True)
        values = {name: span.unscale(column) for (name, span), column in columns}
        u = values.pop("u") - nuisance_offset(dataset, values)
        values["b_sigma8"] = np.exp(u) / np.sqrt(kaiser_factor(values["beta"]))
        self.models = [
            replace(base, **dict(zip(values, point, strict=True)))
            for point in np.transpose(list(values.values())).tolist()
        ]
        outer = np.meshgrid(*(ranges[name].points() for name in priors), indexing="ij")
        offsets = nuisance_offset(dataset, dict(zip(priors, outer, strict=True))) + 0 * outer[0]
        self._offsets = tensor_series(offsets, list(offsets.shape))

    def surface(self, values: Floats) -> Surface:
        """`values` has a row for each of `models`, and a column for each data vector."""
        return Surface(self.ranges, self.series.tensor(self.series.fit(values)), self._offsets, self._priors)
