"""Random draws from a posterior that is mapped on a grid."""

import numpy as np
from scipy.ndimage import map_coordinates

from twodf_sh.arrays import Floats
from twodf_sh.fitting.grid import Grid

_DEEPEST = 60.0  # in ln L. A cliff below this would make the spline ring.


def draw_from_grid(grid: Grid, count: int, rng: np.random.Generator) -> tuple[dict[str, Floats], Floats]:
    """`count` independent points of equal weight, and the ln posterior at each. The axes are evenly spaced.

    A point is proposed evenly within a node's cell. That alone would widen the posterior along a coarse
    axis, so it is then kept in proportion to a quadratic spline of the posterior over the node's own value.
    """
    peak, shape = grid.log_likelihood.max(), np.array(grid.log_likelihood.shape)[:, None]
    depth = np.maximum(grid.log_likelihood - peak, -_DEEPEST)
    chance = np.exp(depth).ravel()
    proposals = 8 * count + 1000
    cells = rng.choice(len(chance), proposals, p=chance / chance.sum())
    places = np.unravel_index(cells, depth.shape) + rng.uniform(-0.5, 0.5, (depth.ndim, proposals))
    # An odd reflection continues the slope at a prior's edge, where the spline's own rule would flatten it.
    padded = np.pad(depth, 2, "reflect", reflect_type="odd")
    values = map_coordinates(padded, places + 2, order=2, mode="mirror")
    weights = np.exp(values) / chance[cells] * ((places >= 0) & (places <= shape - 1)).all(axis=0)
    # Systematic resampling repeats a point only if it holds more than 1/count of the weight.
    marks = (np.arange(count) + rng.random()) / count * weights.sum()
    kept = np.searchsorted(weights.cumsum(), marks)
    points = {
        name: np.interp(place[kept], np.arange(len(axis)), axis)
        for (name, axis), place in zip(grid.axes.items(), places, strict=True)
    }
    return points, peak + values[kept]
