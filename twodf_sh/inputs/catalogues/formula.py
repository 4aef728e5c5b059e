"""Formulas of columns. Python's parser gives the tree; only the nodes named here are ever worked out."""

import ast
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twodf_sh.arrays import Bools
from twodf_sh.inputs.formats.numbers import numbers, unreadable
from twodf_sh.inputs.formats.table import EXACT_IN_FLOAT, Column, with_gaps

_LONGEST = 1000
_TOKEN = re.compile(
    r"""(?P<kept>"[^"\\]*"|'[^'\\]*'|0[xX][\da-fA-F]+\b|0[bB][01]+\b|(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|!=)"""
    r"|`(?P<quoted>[^`]+)`|(?P<word>[^\W\d]\w*)(?P<call>\s*\()?|(?P<sign>&&|\|\||!|#)"
)
_WORDS = {word.lower(): word for word in ("and", "or", "not", "in", "True", "False")}
_SIGNS = {"&&": "and", "||": "or", "!": "not", "#": "$"}
_TRUTHS = {"true": 1.0, "t": 1.0, "false": 0.0, "f": 0.0}
_ARITHMETIC = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}
_BITWISE = {
    ast.BitAnd: np.bitwise_and,
    ast.BitOr: np.bitwise_or,
    ast.LShift: np.left_shift,
    ast.RShift: np.right_shift,
}
_COMPARISONS = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_FUNCTIONS = {"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "log10": np.log10}
_FUNCTIONS |= {"min": np.minimum, "max": np.maximum}  # type: ignore[dict-item]
_ARGUMENTS = {name: function.nin for name, function in _FUNCTIONS.items()} | {"isfinite": 1, "where": 3}
_BRACKET = "& and | bind before comparisons do. Write `A == 0 and B > 1`, or `(A == 0) & (B > 1)`."


class FormulaError(ValueError):
    """The message is the cause and the remedy; the caller names the file and the key."""


@dataclass(frozen=True)
class _Value:
    """A truth is held as 1 or 0, and as NaN where a missing value leaves it open."""

    values: NDArray[Any]
    is_truth: bool = False


class Formula:
    """Such as `WEIGHT_SYSTOT * (WEIGHT_CP + WEIGHT_NOZ - 1)` or `ZWARN == 0 and SPECTYPE == "GALAXY"`."""

    def __init__(self, text: str) -> None:
        if len(text) > _LONGEST:
            raise FormulaError(f"It is longer than {_LONGEST} characters. Work it out into a column.")
        self.names: list[str] = []
        source = _TOKEN.sub(self._python, " ".join(text.splitlines())).strip()
        try:
            self._tree = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise FormulaError(
                "It cannot be parsed. Check the brackets, compare with ==, write decimals with a point, and "
                "put a name with spaces or signs in `backticks`."
            ) from error

    def values(self, column: Callable[[str], Column], n_rows: int, truth: bool = False) -> NDArray[Any]:
        """A number for each row, NaN where it rests on a missing value. With `truth` it is 1 or 0."""
        self._columns = [column(name) for name in self.names]
        try:
            with np.errstate(all="ignore"):
                result = self._evaluate(self._tree)
                self._check_spelling()
                values = _truth(result) if truth else _real(result)
        except (RecursionError, OverflowError) as error:
            raise FormulaError("It is nested too deeply, or has too large a number. Simplify it.") from error
        return np.broadcast_to(values, n_rows).copy()

    def _check_spelling(self) -> None:
        """A "Galaxy" among the "GALAXY" would be left out unseen."""

        def loose(word: str) -> str:
            return unicodedata.normalize("NFKC", word).casefold().rstrip(". ")

        constants = (node.value for node in ast.walk(self._tree) if isinstance(node, ast.Constant))
        quoted = {word for word in constants if isinstance(word, str)}
        meant = {loose(word): word for word in quoted if loose(word)}
        for column in self._columns if meant else ():
            for cell in sorted(set(column.values.tolist()) - quoted) if column.is_text else ():
                if loose(cell) in meant:
                    raise FormulaError(
                        f"`{column.name}` has '{cell}', which is nearly '{meant[loose(cell)]}'. Name each "
                        "spelling, with `in (...)` or with `!=`."
                    )

    def _python(self, token: re.Match[str]) -> str:
        """Columns become c0, c1..., so that one may be called `class`."""
        word, call = token["word"] or "", token["call"] or ""
        if token["kept"]:
            return token[0]
        if token["sign"] or word.lower() in _WORDS:
            return f" {_SIGNS.get(token['sign']) or _WORDS[word.lower()]} {call}"
        if call:
            if word.lower() not in _ARGUMENTS:
                raise FormulaError(
                    f"`{word}` is no function. Multiply with *, or use {', '.join(_ARGUMENTS)}."
                )
            return f" {word.lower()}("
        self.names.append(token["quoted"] or word)
        return f" c{len(self.names) - 1} "

    def _evaluate(self, node: ast.expr) -> _Value:
        match node:
            case ast.Constant(bool() as value):
                return _Value(np.array(float(value)), is_truth=True)
            case ast.Constant(int() as value):
                return _Value(np.array(value, np.uint64 if value >= 2**63 else np.int64))
            case ast.Constant(float() | str() as value):
                return _Value(np.array(value, "T" if isinstance(value, str) else float))
            case ast.Name(name):
                return _of_column(self._columns[int(name[1:])], None)
            case ast.Subscript(ast.Name(name), ast.Constant(int() as index)):
                return _of_column(self._columns[int(name[1:])], index)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return _Value(_real(self._evaluate(operand)) * (-1 if isinstance(sign, ast.USub) else 1))
            case ast.UnaryOp(operator, operand):
                inner = self._evaluate(operand)
                if isinstance(operator, ast.Invert) and not inner.is_truth:
                    raise FormulaError("~ needs a condition. Write `not A`, or `A & 4 == 0` for a bit.")
                return _Value(1 - _truth(inner), is_truth=True)
            case ast.BoolOp(operator, operands):
                return _joined([self._evaluate(each) for each in operands], isinstance(operator, ast.And))
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                return _Value(_ARITHMETIC[type(operator)](*(_real(self._evaluate(x)) for x in (left, right))))
            case ast.BinOp(left, operator, right) if type(operator) in _BITWISE:
                return _bitwise(self._evaluate(left), type(operator), self._evaluate(right))
            case ast.BinOp(op=ast.BitXor()):
                raise FormulaError("^ has two meanings. Write a power with **.")
            case ast.Compare(
                left, [ast.In() | ast.NotIn() as operator], [ast.Tuple(items) | ast.List(items)]
            ) if items:
                sought = self._evaluate(left)
                found = _joined([_compared(sought, ast.Eq, self._evaluate(item)) for item in items], False)
                return found if isinstance(operator, ast.In) else _Value(1 - found.values, is_truth=True)
            case ast.Compare(left, operators, others) if all(type(op) in _COMPARISONS for op in operators):
                if any(
                    isinstance(x, ast.BinOp) and type(x.op) in (ast.BitAnd, ast.BitOr) for x in others[:-1]
                ):
                    raise FormulaError(_BRACKET)
                sides = [self._evaluate(side) for side in (left, *others)]
                steps = zip(sides, map(type, operators), sides[1:], strict=False)
                return _joined([_compared(*step) for step in steps], True)
            case ast.Call(ast.Name(name), arguments, []) if name in _ARGUMENTS:
                return _called(name, [self._evaluate(argument) for argument in arguments])
            case ast.Tuple():
                raise FormulaError(
                    "It has a stray comma. Write decimals with a point, and join conditions with `and`."
                )
        raise FormulaError(
            "It may hold only columns, numbers, text in quotes, + - * / ** % & | << >>, comparisons, `in`, "
            f"`and`, `or`, `not`, and {', '.join(_ARGUMENTS)}."
        )


def _of_column(column: Column, index: int | None) -> _Value:
    values = column.values
    if values.ndim != (1 if index is None else 2) or (index is not None and index >= values.shape[1]):
        raise FormulaError(
            f"`{column.name}` has {np.prod(values.shape[1:], dtype=int)} value(s) in a row. Choose among "
            f"several with {column.name}[0], counting from 0."
        )
    values = values if index is None else values[:, index]
    if column.is_text and len(values):
        cells = {cell.lower() for cell in set(values.tolist())} - {""}
        if cells and cells <= {"true", "false"}:
            return _Value(values, is_truth=True)
    return _Value(values, values.dtype.kind == "b")


def _real(value: _Value) -> NDArray[Any]:
    if value.values.dtype.kind != "T":
        return value.values.astype(float)
    column = Column.holding("", value.values.ravel())
    real = numbers(column)
    words = unreadable(column, real)
    real[words] = [_TRUTHS.get(cell.lower(), np.inf) for cell in column.values[words].tolist()]
    if np.isinf(real[words]).any():
        word = column.values[words][np.isinf(real[words])][0]
        raise FormulaError(f"'{word}' is used as a number. Compare text with == and quotes, or correct it.")
    return real.reshape(value.values.shape)


def _truth(value: _Value) -> NDArray[Any]:
    values = _real(value)
    if not (np.isnan(values) | (values == 0) | (values == 1)).all():
        raise FormulaError("A number stands where a condition should. Compare it, as in `FLAG & 4 == 0`.")
    return values


def _whole(value: _Value) -> tuple[NDArray[Any], Bools]:
    """The 64 bits of each value, and which are missing. A float holds only 53 of them."""
    if value.values.dtype.kind in "iu":
        return value.values.astype(np.int64), np.zeros(value.values.shape, bool)
    real = _real(value)
    missing = np.isnan(real)
    real = np.where(missing, 0, real)
    if (real % 1 != 0).any():
        raise FormulaError(f"Only whole numbers have bits. {_BRACKET}")
    large = np.asarray(np.abs(real) >= EXACT_IN_FLOAT)
    whole, exact = np.where(large, 0, real).astype(np.int64), _integers(value, large)
    if None in exact:
        raise FormulaError(
            "A number above 2**53 has lost its last bits as a float. Store flags as integers, and "
            "write 1 << n."
        )
    whole[large] = np.array([each % 2**64 for each in exact], np.uint64).astype(np.int64)
    return whole, missing


def _integers(value: _Value, rows: Bools) -> list[Any]:
    """Python's exact integers for these rows, or None where only a rounded value is known."""

    def exact(cell: Any) -> int | None:
        if isinstance(cell, float):
            # A typed 2**60 is exact, but a column's may be a rounded 2**60 + 1.
            return int(cell) if value.values.ndim == 0 and abs(np.frexp(cell)[0]) == 0.5 else None
        return int(cell) if re.fullmatch(r"[+-]?\d+", str(cell)) else None

    return [exact(cell) for cell in np.broadcast_to(value.values, rows.shape)[rows].tolist()]


def _bitwise(left: _Value, operator: type[ast.operator], right: _Value) -> _Value:
    if left.is_truth or right.is_truth:
        if not (left.is_truth and right.is_truth and operator in (ast.BitAnd, ast.BitOr)):
            raise FormulaError(_BRACKET)
        return _joined([left, right], operator is ast.BitAnd)
    (first, first_missing), (second, second_missing) = _whole(left), _whole(right)
    result, missing = np.asarray(_BITWISE[operator](first, second)), first_missing | second_missing
    return _Value(with_gaps(result, missing))


def _compared(left: _Value, operator: type[ast.cmpop], right: _Value) -> _Value:
    kinds = [side.values.dtype.kind for side in (left, right)]
    if any(kind == "T" and side.values.ndim == 0 for kind, side in zip(kinds, (left, right), strict=True)):
        if kinds != ["T", "T"] or operator not in (ast.Eq, ast.NotEq):
            raise FormulaError("Text in quotes can only be equal or unequal to a column of text.")
        return _Value(_COMPARISONS[operator](left.values, right.values).astype(float), is_truth=True)
    if set(kinds) <= {"i", "u"}:
        return _Value(_COMPARISONS[operator](left.values, right.values).astype(float), is_truth=True)
    first, second = _real(left), _real(right)
    # A stored 0.1 in single precision is the 0.1 that was typed.
    if any(side.values.dtype.kind == "f" and side.values.dtype.itemsize == 4 for side in (left, right)):
        first, second = first.astype(np.float32), second.astype(np.float32)
    result = np.where(np.isnan(first) | np.isnan(second), np.nan, _COMPARISONS[operator](first, second))
    # Large integers that differ can be one float.
    tied = np.asarray((first == second) & (np.abs(first) >= EXACT_IN_FLOAT))
    pairs = zip(_integers(left, tied), _integers(right, tied), strict=True)
    result[tied] = _COMPARISONS[operator]([0 if None in (a, b) else a - b for a, b in pairs], 0)
    return _Value(result, is_truth=True)


def _joined(conditions: list[_Value], every: bool) -> _Value:
    """One false settles `and`, and one true `or`, whatever is missing."""
    truths, settling = [_truth(condition) for condition in conditions], float(not every)
    settled = reduce(np.logical_or, (truth == settling for truth in truths))
    return _Value(np.where(settled, settling, reduce(np.maximum, truths)), is_truth=True)


def _called(name: str, arguments: list[_Value]) -> _Value:
    if len(arguments) != _ARGUMENTS[name]:
        raise FormulaError(f"{name}() takes {_ARGUMENTS[name]} argument(s).")
    if name == "isfinite":
        return _Value(np.isfinite(_real(arguments[0])).astype(float), is_truth=True)
    if name == "where":
        condition = _truth(arguments[0])
        chosen = np.where(condition == 1, _real(arguments[1]), _real(arguments[2]))
        return _Value(np.where(np.isnan(condition), np.nan, chosen))
    return _Value(np.asarray(_FUNCTIONS[name](*map(_real, arguments))))
