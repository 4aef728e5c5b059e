"""Nested dataclasses as a JSON outline plus named arrays, and back. Nothing stored is ever executed."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import Field, fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np

from twodf_sh.arrays import Floats


class Flat(NamedTuple):
    """In the outline, {"$array": name} stands for an array and {"$type": name, ...} for a dataclass."""

    outline: str
    arrays: Mapping[str, Floats]


def flatten(value: Any) -> Flat:
    """A field marked `omit_default` is left out while it has its default, so adding it alters no checksum.

    A class or field with a `stored_as` has that name in the outline, so renaming it alters none either.
    """
    arrays: dict[str, Floats] = {}

    def encode(item: Any, path: str) -> Any:
        if isinstance(item, np.ndarray):
            arrays[path] = np.ascontiguousarray(item, item.dtype.newbyteorder("<"))
            return {"$array": path}
        if is_dataclass(item):
            members = {
                _field_name(field): getattr(item, field.name)
                for field in fields(item)
                if not (
                    field.metadata.get("omit_default")
                    and _is_default(getattr(item, field.name), field.default)
                )
            }
            return {"$type": _type_name(type(item)), **encode(members, path)}
        if isinstance(item, dict):
            return {key: encode(member, f"{path}/{key}") for key, member in item.items()}
        if isinstance(item, list | tuple):
            return [encode(member, f"{path}/{index}") for index, member in enumerate(item)]
        return item.item() if isinstance(item, np.generic) else item

    return Flat(json.dumps(encode(value, "")), arrays)


def _type_name(kind: type) -> str:
    return getattr(kind, "stored_as", kind.__name__)


def _field_name(field: Field[Any]) -> str:
    return field.metadata.get("stored_as", field.name)


def _is_default(value: Any, default: Any) -> bool:
    return not isinstance(value, np.ndarray) and value == default


def restore(flat: Flat, types: Iterable[type]) -> Any:
    """The inverse of `flatten`. Only the given types can be made; a list that is a field becomes a tuple."""
    known = {_type_name(kind): kind for kind in types}

    def decode(members: dict[str, Any]) -> Any:
        if "$array" in members:
            return flat.arrays[members["$array"]]
        if "$type" not in members:
            return members
        kind = known[members.pop("$type")]
        names = {_field_name(field): field.name for field in fields(kind)}
        return kind(
            **{names[key]: tuple(item) if isinstance(item, list) else item for key, item in members.items()}
        )

    return json.loads(flat.outline, object_hook=decode)


def checksum(flat: Flat) -> str:
    """SHA-256 of the outline, then of each array's name, type, shape and bytes in order of name."""
    digest = hashlib.sha256(flat.outline.encode())
    for name, array in sorted(flat.arrays.items()):
        digest.update(f"{name} {array.dtype.str} {list(array.shape)}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
