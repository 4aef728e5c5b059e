"""Turning YAML or JSON into dataclasses, with the dataclasses' own annotations as the schema."""

import math
import re
import reprlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import MISSING, asdict, dataclass, fields, is_dataclass, replace
from numbers import Real
from pathlib import Path, PurePath
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

import yaml
from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.names import suggestion
from twodf_sh.inputs.formats.sources import MemoryTable, Source, Sources

T = TypeVar("T")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WORDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text", Path: "a file name"}


@dataclass(frozen=True)
class Place:
    """Where a value was found: for messages, and for the folder that paths are relative to."""

    source: str
    folder: Path = Path()
    key: str = ""

    def inside(self, key: str) -> "Place":
        return replace(self, key=f"{self.key}.{key}" if self.key else key)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}: {self.key + ': ' if self.key else ''}{message}")


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text. YAML 1.1 takes 1e-5 for text, 010 for eight and 12:30 for 750."""

    yaml_implicit_resolvers: ClassVar[dict] = {  # type: ignore[misc]
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen = []
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"`{key.value}` is given twice", problem_mark=key.start_mark
                )
            seen.append(key.value)
        return super().construct_mapping(node, deep)


def parse_yaml(text: str, source: str) -> Any:
    """Mappings, lists, strings and None; `build` gives the strings their types."""
    # PyYAML refuses tabs even where they are plainly just space.
    text = re.sub(r"(?m)(?<=\S)[ \t]*\t[ \t]*|^[ \t]+$", " ", text)
    try:
        return yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        remedy = "Indent with spaces, not tabs" if "\\t" in str(error.problem) else "Correct the YAML there"
        raise InputError(f"{source}{line}: {error.problem}. {remedy}.") from error
    except (yaml.YAMLError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{source} is not YAML: {error}. Give a survey file.") from error


def check_keys(mapping: Any, known: Iterable[str], place: Place) -> None:
    if not isinstance(mapping, Mapping):
        raise place.error(
            f"found {reprlib.repr(mapping)}. Write `key: value` pairs, with a space after the colon."
        )
    known = list(known)
    for key in mapping:
        if key not in known:
            raise place.error(f"unknown key `{key}`. {suggestion(str(key), known)}")


def build(kind: type[T], mapping: Any, place: Place) -> T:
    """The dataclass `kind` from a mapping of its fields. One with a `path` may be given as that alone."""
    hints = get_type_hints(kind)
    if "path" in hints and mapping is not None and not _has_keys(mapping):
        mapping = {"path": mapping}
    mapping = {} if mapping is None else asdict(mapping) if type(mapping) is kind else mapping  # type: ignore[call-overload]
    check_keys(mapping, hints, place)
    for field in fields(kind):  # type: ignore[arg-type]
        if field.default is MISSING and field.default_factory is MISSING and field.name not in mapping:
            raise place.error(f"`{field.name}` is missing. Add it.")
    return kind(**{key: convert(hints[key], value, place.inside(key)) for key, value in mapping.items()})


def convert(kind: Any, value: Any, place: Place) -> Any:
    """The value as the annotated type."""
    choices = list(get_args(kind)) if get_origin(kind) in (Union, UnionType) else [kind]
    if NoneType in choices:
        choices.remove(NoneType)
        if value is None or (str not in choices and isinstance(value, str) and value.lower() == "none"):
            return None
    if MemoryTable in choices:
        return _sources(value, place)
    if isinstance(choices[0], type) and is_dataclass(choices[0]):
        return build(choices[0], value, place)
    if get_origin(choices[0]) is tuple:
        return _sequence(get_args(choices[0]), value, place)
    for choice in choices:
        with suppress(ValueError, RuntimeError):  # the latter from ~nobody in a path
            return _scalar(choice, value, place.folder)
    wanted = [word for choice in choices for word in get_args(choice) or [_WORDS[choice]]]
    hint = " Use a decimal point." if isinstance(value, str) and re.fullmatch(r"-?\d+,\d+", value) else ""
    found = "nothing" if value is None else reprlib.repr(value)
    raise place.error(f"found {found}. Give {' or '.join(wanted)}.{hint}")


def as_yaml(value: Any) -> Any:
    """What was given in Python, as plain values that YAML can write. A table in memory is only described."""
    if _has_keys(value):
        return {str(key): as_yaml(item) for key, item in value.items()}
    if _is_table(value):
        return f"<{type(value).__name__} in memory>"
    if isinstance(value, list | tuple | np.ndarray):
        return [as_yaml(item) for item in value]
    if is_dataclass(value):
        return as_yaml({field.name: getattr(value, field.name) for field in fields(value)})
    value = value.item() if isinstance(value, np.generic) else value
    return value if value is None or type(value) in (bool, int, float) else str(value)


def _is_table(value: Any) -> bool:
    """A Table, a DataFrame, a Catalogue, a dict of long columns, or an array too long for a range."""
    if isinstance(value, Mapping):
        keys = {"path", "catalogue", "mask", "veto", "n_of_z", "mag_limit_map", "mu_map"}
        return not keys & set(value) and any(map(_is_table_column, value.values()))
    if isinstance(value, np.ndarray):
        return bool(value.dtype.names) or value.size >= 12
    return hasattr(value, "columns") or (is_dataclass(value) and hasattr(value, "ra"))


def _is_table_column(value: Any) -> bool:
    """Ranges, and lists of text such as YAML gives, are settings."""
    if isinstance(value, list | tuple):
        return len(value) > 3 and isinstance(value[0], Real)
    return bool(getattr(value, "shape", ())) and len(value) > 3 and not hasattr(value, "columns")


def _has_keys(value: Any) -> bool:
    return isinstance(value, Mapping) and not _is_table(value)


def _sources(value: Any, place: Place) -> Sources:
    """A file, a table in memory, or a list of them."""

    def source(item: Any, name: str) -> Source:
        if _is_table(item):
            return MemoryTable(f"the table `{name}`", item)
        return convert(Path, item, place)

    name = place.key.removesuffix(".path")
    if not isinstance(value, list | tuple):
        return source(value, name)
    if not value:
        raise place.error("the list is empty. Give at least one file.")
    return tuple(source(item, f"{name}[{index}]") for index, item in enumerate(value))


def _sequence(kinds: tuple, value: Any, place: Place) -> tuple:
    value = value.tolist() if isinstance(value, np.ndarray) and not _is_table(value) else value
    if kinds[-1] is Ellipsis:
        single = isinstance(value, str | PurePath) or (is_dataclass(kinds[0]) and isinstance(value, Mapping))
        items = [value] if single or _is_table(value) else value
        if not isinstance(items, list | tuple):
            raise place.error(f"found {reprlib.repr(value)}. Give a list in square brackets, or [] for none.")
        return tuple(dict.fromkeys(convert(kinds[0], item, place) for item in items))
    if not isinstance(value, list | tuple) or len(value) != len(kinds):
        raise place.error(
            f"found {reprlib.repr(value)}. Give {len(kinds)} numbers in square brackets, with decimal points."
        )
    return tuple(convert(kind, item, place) for kind, item in zip(kinds, value, strict=True))


def _scalar(kind: Any, value: Any, folder: Path) -> Any:
    text = str(value).strip() if isinstance(value, str | Real | np.bool_ | PurePath) else None
    if kind is str and (text is not None or value is None):
        return text or ""
    if text:
        if kind is Path:
            return folder / Path(text).expanduser()
        if kind is bool and text.lower() in _BOOLEANS:
            return _BOOLEANS[text.lower()]
        if kind is int:
            return int(text)
        if kind is float and _NUMBER.fullmatch(text) and math.isfinite(float(text)):
            return float(text)
        if get_origin(kind) is Literal and (word := text.lower().replace("optimize", "optimise")) in get_args(
            kind
        ):
            return word
    raise ValueError(value)
