"""Named arrays in an .npz file, without pickle. The zip format's checksums reveal damage."""

import zipfile
import zlib
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import DatasetError
from twodf_sh.files import atomic_path

Arrays: TypeAlias = dict[str, Floats]
SHIPPED = Path(__file__).resolve().parents[1] / "data"


def write_arrays(path: Path, arrays: dict[str, Any], overwrite: bool = False) -> None:
    with atomic_path(path, overwrite) as partial, partial.open("wb") as stream:
        np.savez_compressed(stream, **arrays)


def read_arrays(path: Path, remedy: str) -> Arrays:
    try:
        with zipfile.ZipFile(path) as archive:
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
            }
    except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise DatasetError(f"{path} is missing or damaged ({error}). {remedy}") from error
