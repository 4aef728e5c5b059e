"""The columns that were not used, and those among them that could change the result.

They are judged by their values, on a random sample of the usable rows.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twodf_sh.arrays import Floats, Ints
from twodf_sh.cosmology.background import SPEED_OF_LIGHT
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.cartesian import component
from twodf_sh.inputs.catalogues.rows import Rows
from twodf_sh.inputs.catalogues.weights import is_fkp
from twodf_sh.inputs.formats.numbers import is_missing, numbers
from twodf_sh.inputs.formats.table import Column, RawTable, as_input_errors, joined_values
from twodf_sh.inputs.frames import named_frame

SAMPLE_ROWS = 4000
_FEWEST_ROWS = 20
# Copies that differ by less are the same to the analysis: 30 km/s, and a thousandth of the points' spread.
_SAME_REDSHIFT, _SAME_POSITION = 1e-4, 1e-3
_TRUE, _FALSE = {"1", "1.0", "true", "t", "yes", "y"}, {"0", "0.0", "false", "f", "no", "n"}
# Flags that are no booleans can be told only by their names. Some have a likely selection.
_FLAG_NAMES = re.compile(
    r"(z|redshift|spec).*(flags?|flg|warn(ing)?(noqso)?|qual(ity)?|conf|status)|(flags?|qual|q|f)c?z|flags?|qop"
    r"|deltachi2|(spec|survey)?class(noqso)?|spectype|imatch|veto(ed)?|coaddfiberstatus"
)
_SELECTIONS = {
    **dict.fromkeys(("spectype", "class", "classnoqso"), '== "GALAXY"'),
    **dict.fromkeys(("zwarn", "zwarning", "zwarningnoqso", "coaddfiberstatus"), "== 0"),
}
_SHORT_WEIGHT_NAME = re.compile(r"(?i)w[a-z]{0,4}|w(g?h?t)?_.+|.+_w(g?h?t)?")


class UnusedColumns:
    """Add each chunk of each file of one catalogue, then ask for `warnings`."""

    def __init__(self) -> None:
        self._generator = np.random.default_rng(0)
        # The rows with the lowest lots are the sample, so it is fair however the files are sorted.
        self._lots: Floats = np.zeros(0)
        self._values: dict[tuple[str, str], NDArray[Any]] = {}
        self._guessed: dict[str, str] = {}

    def add(self, rows: Rows, unused: list[str], guessed: Mapping[str, Column]) -> None:
        """`guessed` has what fills each role that the user left open, and so may have a rival.

        Where that is none of the file's columns, its name is empty.
        """
        if not unused:
            return
        self._guessed |= {role: column.name for role, column in guessed.items()}
        usable = np.flatnonzero(rows.usable)
        lots = np.concatenate([self._lots, self._generator.random(len(usable))])
        highest = np.partition(lots, SAMPLE_ROWS - 1)[SAMPLE_ROWS - 1] if len(lots) > SAMPLE_ROWS else 1.0
        kept, taken = np.split(lots <= highest, [len(self._lots)])
        if not taken.any():
            return
        new = {("guessed", role): column.values[usable[taken]] for role, column in guessed.items()}
        for column in rows.table.columns:
            if (
                column.name in unused
                and (values := _sample_of(rows.table, column, usable[taken])) is not None
            ):
                new["unused", column.name] = values
        for key in {**self._values, **new}:
            old, fresh = self._values.get(key), new.get(key)
            shape = (new[key] if old is None else old).shape[1:]
            if fresh is None or fresh.shape[1:] != shape:
                fresh = np.full((taken.sum(), *shape), np.nan)
            old = np.full((kept.sum(), *shape), np.nan) if old is None else old[kept]
            self._values[key] = joined_values([old, fresh]) if len(old) else fresh
        self._lots = lots[lots <= highest]

    def warnings(self) -> list[str]:
        unused, guessed = (
            {
                name: Column.holding(name, values)
                for (group, name), values in self._values.items()
                if group == each
            }
            for each in ("unused", "guessed")
        )
        vectors = [column for column in unused.values() if column.values.ndim == 2]
        scalars = [column for column in unused.values() if column.values.ndim == 1 and _varies(column)]
        flags = {column.name: test for column in scalars if (test := _selection(column))}
        others = [Column.holding(c.name, numbers(c)) for c in scalars if c.name not in flags]
        found = [_flag_warning(flags)]
        if len(self._lots) >= _FEWEST_ROWS:
            used = {role: (self._guessed[role], numbers(column)) for role, column in guessed.items()}
            found += [_second_redshift(used, others, vectors), _second_position(used, others, vectors)]
        if "weight" in self._guessed:
            table = RawTable(Path(), "", others, len(self._lots))
            found.append(_weight_warning(self._guessed["weight"], table))
        return [message for message in found if message]


def _sample_of(table: RawTable, column: Column, rows: Ints) -> NDArray[Any] | None:
    """Single values and positions. A column that cannot be read does no harm, as it is not used."""
    with suppress(InputError), as_input_errors(table.path, table.format):
        values = column.load(rows)
        if values.ndim == 1 or (values.shape[1:] == (3,) and values.dtype.kind == "f"):
            return values
    return None


def _distinct(column: Column) -> set[str]:
    """Enough of its values to tell a constant or a boolean."""
    return {cell for cell in map(str, np.unique(column.values)[:16].tolist()) if not is_missing(cell)}


def _varies(column: Column) -> bool:
    return len(_distinct(column)) > 1


def _in_formula(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def _in_yaml(text: str) -> str:
    return text if re.fullmatch(r"\w[\w*]*", text) else repr(text)


def _keys(key: str, entries: Mapping[str, str]) -> str:
    return f"{key}: {{{', '.join(f'{role}: {_in_yaml(text)}' for role, text in entries.items())}}}"


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _selection(column: Column) -> str | None:
    """A condition for `select`, if the column is a boolean in any spelling, or is named as a flag."""
    name, cells = _in_formula(column.name), _distinct(column)
    lower = {cell.lower() for cell in cells}
    if column.stem in _SELECTIONS:
        return f"{name} {_SELECTIONS[column.stem]}"
    if lower <= _TRUE | _FALSE and lower & _TRUE and lower & _FALSE:
        return f'{name} == "{max(cells)}"' if lower & {"yes", "y"} else f"{name} == 1"
    return f"{name} ..." if _FLAG_NAMES.fullmatch(column.stem) else None


def _flag_warning(selections: Mapping[str, str]) -> str | None:
    if not selections:
        return None
    first = next(iter(selections.values()))
    first = repr(first) if first.startswith("`") else first
    subject = (
        "looks like a flag and varies, but is"
        if len(selections) == 1
        else "look like flags and vary, but are"
    )
    return (
        f"{_listed(selections)} {subject} not applied. To choose rows, set for example `select: {first}`. "
        "A column that `select` mentions is left to you."
    )


def _is_rival(values: Floats, used: Floats, same: float, nearness: float) -> bool:
    """Whether the values lie far nearer their own row's used one than another's, yet scatter about it."""
    known = np.isfinite(values) & np.isfinite(used)
    if known.sum() < max(_FEWEST_ROWS, 0.1 * len(used)):
        return False
    values, used = values[known], used[known]
    gaps, by_chance = np.abs(values - used), np.abs(values - np.random.default_rng(0).permutation(used))
    scatter = np.minimum(gaps, np.abs(_in_order_of(values, used) - used))
    return bool(np.median(gaps) < nearness * np.median(by_chance) and np.mean(scatter > same) > 0.02)


def _in_order_of(values: Floats, used: Floats) -> Floats:
    """The used values, dealt out by the ranks of the others. Any rising function of them gives them back."""
    return np.sort(used)[values.argsort().argsort()]


def _second_redshift(
    used: Mapping[str, tuple[str, Floats]], scalars: list[Column], vectors: list[Column]
) -> str | None:
    if "z" not in used:
        return None
    name, z = used["z"]
    is_rival = partial(_is_rival, used=z, same=_SAME_REDSHIFT, nearness=0.5)
    rivals = [c.name for c in scalars if is_rival(numbers(c)) or is_rival(numbers(c) / SPEED_OF_LIGHT)]
    if rivals:
        return (
            f"the redshifts come from {f'`{name}`' if name else 'the positions'}, but {_listed(rivals)} may "
            "hold a second redshift. The analysis needs the observed one, with peculiar velocities. Name it, "
            f"as in `columns: {{z: {_in_yaml(rivals[0])}}}`."
        )
    # Distances that are not in the order of the redshifts belong to other redshifts, whatever their unit.
    for vector in vectors if name else ():
        if is_rival(_in_order_of(np.linalg.norm(numbers(vector), axis=1), z)):
            axes = {axis: f"{_in_formula(vector.name)}[{index}]" for index, axis in enumerate("xyz")}
            return (
                f"the redshifts come from `{name}`, but `{vector.name}` may hold a second position, at other "
                f"distances. If `{name}` is the observed redshift, confirm it with `columns: {{z: "
                f"{_in_yaml(name)}}}`. If not, set `{_keys('cartesian', axes)}` and `columns: {{z: none}}`."
            )
    return None


def _second_position(
    used: Mapping[str, tuple[str, Floats]], scalars: list[Column], vectors: list[Column]
) -> str | None:
    parts = [*scalars, *(component(vector, index) for vector in vectors for index in range(3))]
    rivals = {}
    for role in (role for role in used if role not in ("z", "weight")):
        name, values = used[role]
        frame = named_frame(Column.holding(name, values)) or "j2000"
        # Another frame's angles are the same position, and those of tiles or groups repeat.
        candidates = (
            column
            for column in parts
            if (named_frame(column) or frame) == frame
            and len(np.unique(column.values)) > 0.9 * len(np.unique(values))
        )
        same = _SAME_POSITION * np.std(values[np.isfinite(values)]) if np.isfinite(values).any() else 0.0
        rivals[role] = next((c.name for c in candidates if _is_rival(numbers(c), values, same, 0.1)), None)
    is_angular = "ra" in rivals
    found = [rival for rival in rivals.values() if rival]
    # A displacement may lie along one axis, but hardly along one angle.
    if len(found) < (2 if is_angular else 1):
        return None
    choice = {role.removesuffix("_axis"): rival or used[role][0] for role, rival in rivals.items()}
    # A column called z that is no longer an axis would be taken for the redshift.
    also = " and `columns: {z: none}`" if rivals.get("z_axis") and used["z_axis"][0].lower() == "z" else ""
    return (
        f"positions come from {_listed(used[role][0] for role in rivals)}, but {_listed(found)} may hold a "
        "second position. The analysis needs the observed one, in redshift space. Name it, as in "
        f"`{_keys('columns' if is_angular else 'cartesian', choice)}`{also}."
    )


def _looks_like_weight(column: Column) -> bool:
    """By its name; by a short name and values of order 1; or, under any name, by values that centre on 1."""
    values = numbers(column)
    values = values[np.isfinite(values)]
    if not len(values) or "weight" in column.stem:
        return bool(len(values))
    typical = np.median(values)
    if values.min() < 0 or values.std() < 0.01 * typical:
        return False
    if _SHORT_WEIGHT_NAME.fullmatch(column.name):
        return bool(0.2 < typical < 5)
    return bool(abs(typical - 1) < 0.02 and values.mean() < 1.5 and len(values) >= _FEWEST_ROWS)


def _weight_warning(used: str, table: RawTable) -> str | None:
    """An FKP weight is rightly left out, as the build applies its own."""
    names = {
        column.stem: _in_formula(column.name)
        for column in table.columns
        if _looks_like_weight(column) and "fkp" not in column.name.lower() and not is_fkp(table, column)
    }
    if not names:
        return None
    start = f"{_listed([name.strip('`') for name in names.values()])} may hold weights, and "
    start += "is not used." if len(names) == 1 else "are not used."
    if used:
        return (
            f"{start} If `{used}` is the whole weight, say so with `{_keys('columns', {'weight': used})}`; "
            "if not, give a formula there."
        )
    parts = [names.get(stem) for stem in ("weightsystot", "weightcp", "weightnoz")]
    usual = " BOSS uses {0}*({1}+{2}-1), and eBOSS {0}*{1}*{2}.".format(*parts) if all(parts) else ""
    product = _keys("columns", {"weight": "*".join(names.values())})
    return f"{start} Give one or a formula, as in `{product}`, or else `columns: {{weight: none}}`.{usual}"
