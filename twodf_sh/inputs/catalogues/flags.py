"""The flags by which surveys mark bad redshifts, and which have one meaning."""

from twodf_sh.inputs.catalogues.rows import Rows
from twodf_sh.inputs.formats.numbers import numbers
from twodf_sh.inputs.formats.table import Column

# DESI's and SDSS's warnings, for which 0 is sound. BOSS has its own for redshifts fitted without quasars.
_WARNINGS = ("zwarn", "zwarning")
_WITHOUT_QUASARS = ("zwarningnoqso",)


def flags_to_apply(columns: list[Column], redshift: str, mentioned: set[str]) -> list[str]:
    """None if the survey file mentions one, as the user then chooses."""
    if any(column.stem in _WARNINGS + _WITHOUT_QUASARS for column in columns if column.name in mentioned):
        return []
    stems = _WITHOUT_QUASARS if "noqso" in redshift.lower() else _WARNINGS
    return [column.name for column in columns if column.stem in stems and column.values.ndim == 1]


def apply_flags(rows: Rows, names: list[str]) -> None:
    for column in rows.table.columns:
        if column.name in names:
            flags = numbers(column)
            rows.require(column, flags, column.name)
            if rows.count(flags != 0):
                rows.tally.warn(
                    f"rows whose `{column.name}` is not 0 are dropped. To choose otherwise, use it in "
                    f"`select`, as in `select: {column.name} in (0, 16)`."
                )
            rows.drop(flags != 0, f"{column.name} not 0")
