"""A catalogue's own weights, which must not include the FKP weight that the build applies."""

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.inputs.catalogues.columns import columns_in, find_column
from twodf_sh.inputs.catalogues.rows import Rows, Tally
from twodf_sh.inputs.formats.names import DENSITIES
from twodf_sh.inputs.formats.numbers import numbers, unambiguous_numbers
from twodf_sh.inputs.formats.table import Column, RawTable
from twodf_sh.inputs.options import Columns

_TWICE = "The build applies its own FKP weight, so it would count twice."


def choose_weight(table: RawTable, chosen: Columns, tally: Tally) -> str | None:
    """The name or formula of the weights, if there are any to use."""
    column = find_column(table, "weight", chosen)
    if column is None:
        return None
    has_fkp = is_fkp(table, column) or any("fkp" in name.lower() for name in columns_in(table, chosen.weight))
    if chosen.weight is None and (has_fkp or "fkp" in column.name.lower()):
        tally.warn(
            f"`{column.name}` is an FKP weight, and is not used. {_TWICE} Set `columns: {{weight: none}}` to "
            "confirm this."
        )
        return None
    if has_fkp:
        tally.warn(f"the weight `{column.name}` includes an FKP weight. {_TWICE} Leave it out.")
    return column.name


def read_weights(rows: Rows, column: Column) -> Floats:
    """Weights must be positive, unless the header has SIGNEDWT = T as those of linear mocks do."""
    weights = unambiguous_numbers(rows.table, column)
    rows.require(column, weights, "weight")
    if rows.table.header.get("SIGNEDWT") is not True:
        if rows.count(weights < 0) > max(2, 0.1 * rows.count(rows.usable)):
            rows.tally.warn(
                f"many of the weights `{column.name}` are negative, and their rows are dropped. If it is no "
                "weight, set `columns: {weight: none}`."
            )
        rows.drop(weights <= 0, "weight not positive")
    return weights


def is_fkp(table: RawTable, column: Column) -> bool:
    """Whether w = 1/(1 + nbar P) for one P, with a column of densities beside it."""
    weights = numbers(column)[:2000]
    for other in table.columns:
        if other.stem in DENSITIES and other.values.ndim == 1:
            with np.errstate(all="ignore"):
                power = (1 / weights - 1) / numbers(other)[:2000]
            known = np.isfinite(power) & (power > 0)
            if known.sum() >= max(5, 0.9 * len(weights)) and np.ptp(weights[known]) > 0:
                low, high = np.quantile(power[known], [0.1, 0.9])
                if high < 1.02 * low:
                    return True
    return False
