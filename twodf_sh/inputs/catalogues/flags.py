"""The flags by which surveys mark bad redshifts, stars and repeats."""

import re

import numpy as np

from twodf_sh.inputs.catalogues.rows import Rows
from twodf_sh.inputs.formats.numbers import numbers
from twodf_sh.inputs.formats.table import Column

# DESI's and SDSS's warnings, for which 0 is sound. BOSS has its own for redshifts fitted without quasars.
_WARNINGS = ("zwarn", "zwarning")
_WITHOUT_QUASARS = ("zwarningnoqso",)
# Flags whose use depends on the sample, with a likely selection.
_OTHERS = {
    **dict.fromkeys(("spectype", "class", "classnoqso"), '== "GALAXY"'),
    **dict.fromkeys(("zcatprimary", "specprimary", "scienceprimary", "isbest"), "== 1"),
    **dict.fromkeys((*_WARNINGS, *_WITHOUT_QUASARS, "coaddfiberstatus"), "== 0"),
}
_FLAG_LIKE = re.compile(
    r"(z|redshift|spec).*(flags?|flg|warn(ing)?|qual(ity)?|conf|status)|(flags?|qual|q|f)c?z|flags?|qop"
    r"|deltachi2|surveyclass|specclass|imatch|veto(ed)?|good|use"
)


class Flags:
    """Applies the flags that have one meaning, and names the others if they vary.

    A column that the survey file mentions is left to the user.
    """

    def __init__(self, columns: list[Column], redshift: str, mentioned: set[str]) -> None:
        free = [column for column in columns if column.name not in mentioned]
        stems = _WITHOUT_QUASARS if "noqso" in redshift.lower() else _WARNINGS
        self._applied = [column.name for column in free if column.stem in stems]
        if any(column.stem in _WARNINGS + _WITHOUT_QUASARS for column in columns if column.name in mentioned):
            self._applied = []
        self._watched = {
            column.name: set[str]()
            for column in free
            if (column.stem in _OTHERS or _FLAG_LIKE.fullmatch(column.stem))
            and column.name not in self._applied
        }

    def apply(self, rows: Rows) -> None:
        for column in rows.table.columns:
            if column.name in self._applied and column.values.ndim == 1:
                flags = numbers(column)
                rows.require(column, flags, column.name)
                if rows.count(flags != 0):
                    rows.tally.warn(
                        f"rows whose `{column.name}` is not 0 are dropped. To choose otherwise, use it in "
                        f"`select`, as in `select: {column.name} in (0, 16)`."
                    )
                rows.drop(flags != 0, f"{column.name} not 0")

    def watch(self, rows: Rows) -> None:
        """Among the rows that are kept."""
        for column in rows.table.columns:
            seen = self._watched.get(column.name)
            if seen is not None and len(seen) < 2 and len(values := column.values[rows.usable].ravel()):
                seen |= {str(values[0]), str(values[np.argmax(values != values[0])])}
                if len(seen) > 1:
                    rows.tally.warn(
                        f"`{column.name}` looks like a flag and varies, but is not applied. To choose rows "
                        f"by it, set `select: {column.name} {_OTHERS.get(column.stem, '...')}`."
                    )
