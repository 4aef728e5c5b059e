"""Datasets as HDF5 files."""

import io
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from twodf_sh.cosmology.background import Background
from twodf_sh.dataset.contents import FORMAT_VERSION, Dataset, Region, ShellStatistics
from twodf_sh.dataset.encoding import Flat, checksum, flatten, restore
from twodf_sh.errors import DatasetError
from twodf_sh.files import write_atomically
from twodf_sh.model.grids import Grids
from twodf_sh.modes.kind import Geometry
from twodf_sh.modes.pooled.basis import PooledBasis
from twodf_sh.modes.radial import RadialFunctions
from twodf_sh.modes.single.angular import GaussianSums, HarmonicSums
from twodf_sh.modes.single.basis import SingleBasis
from twodf_sh.modes.single.fast import FastTables
from twodf_sh.survey.luminosity import LuminosityModel
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Accuracy, Settings
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window import Window

FORMAT = "twodf_sh dataset"
DEFAULT_DATASET = "2dfgrs"
_SHIPPED = Path(__file__).resolve().parents[1] / "data"
_TYPES = (
    *(Dataset, Settings, Accuracy, Background, LuminosityModel, Grids, Region, FastTables, ShellStatistics),
    *(Geometry, Window, SkyMap, Profiles),
    *(SingleBasis, PooledBasis, GaussianSums, HarmonicSums, RadialFunctions),
)
_REMEDY = "Copy it again from its source, or rebuild it with `twodf-sh build`."


def shipped_datasets() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.h5"))


def dataset_path(name: str | os.PathLike[str] | None) -> Path:
    """The file of a shipped dataset's name, or of a path; None is the default dataset."""
    name = name or DEFAULT_DATASET
    path = _SHIPPED / f"{name}.h5" if name in shipped_datasets() else Path(name).expanduser()
    if not path.is_file():
        raise DatasetError(
            f"There is no dataset {path}. Give the path of a file made by `twodf-sh build`, or one of the "
            f"shipped names: {', '.join(shipped_datasets())}."
        )
    return path


def save_dataset(dataset: Dataset, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write a dataset to an HDF5 file, atomically.

    Parameters
    ----------
    dataset
        The dataset, as `build` or `load_dataset` returns it.
    path
        The file to write.
    overwrite
        Whether to replace a file that exists.
    """
    # The file is made in memory, so HDF5 needs no locks and meets no full disk.
    flat, image = flatten(dataset), io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs["format"] = np.bytes_(FORMAT)
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["checksum"] = np.bytes_(checksum(flat))
        file.create_dataset("outline", data=np.bytes_(flat.outline), track_times=False)
        for name, array in flat.arrays.items():
            packing = {"compression": "gzip", "shuffle": True} if array.size > 1000 else {}
            file.create_dataset(name, data=array, track_times=False, **packing)
    write_atomically(Path(path).expanduser(), image.getvalue(), overwrite)


def load_dataset(name: str | os.PathLike[str] | None = None) -> Dataset:
    """Read a dataset, and verify its checksum.

    Parameters
    ----------
    name
        A shipped name, or the path of a file. The default is the 2dFGRS.

    Returns
    -------
    Dataset
        The dataset. Its ``regions`` hold the modes by name, and its ``provenance`` says where they came from.
    """
    path = dataset_path(name)
    try:
        # Reading through memory takes no lock, which cluster file systems may not offer.
        with h5py.File(io.BytesIO(path.read_bytes()), "r") as file:
            version = _checked_version(file, path)
            flat = Flat(_text(file["outline"][()]), _arrays(file))
            stored = _text(file.attrs["checksum"])
        if checksum(flat) != stored:
            raise DatasetError(f"Dataset {path} is damaged or was altered: its checksum differs. {_REMEDY}")
        dataset = restore(flat, _TYPES)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, MemoryError, OverflowError) as error:
        raise DatasetError(
            f"Dataset {path} cannot be read: it is truncated, damaged or not HDF5 ({error}). {_REMEDY}"
        ) from error
    # A chain is tied to this value, so it must stay the file's when later versions add fields.
    vars(dataset).update(checksum=stored, format_version=version)
    return dataset


def is_dataset(path: Path) -> bool:
    """Whether a file is HDF5 that claims to be a dataset, or HDF5 too damaged to say what it is."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        if stream.read(4) != b"\x89HDF":
            return False
        try:
            with h5py.File(stream, "r") as file:
                return "outline" in file or _text(file.attrs.get("format", "")) == FORMAT
        except (OSError, KeyError, RuntimeError):
            return True


def _checked_version(file: h5py.File, path: Path) -> int:
    if _text(file.attrs.get("format", "")) != FORMAT:
        raise DatasetError(f"{path} is not a twodf_sh dataset. Make one with `twodf-sh build`.")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise DatasetError(
            f"Dataset {path} has format version {version}, newer than the version {FORMAT_VERSION} that this "
            f"twodf_sh reads. Upgrade twodf_sh."
        )
    if version < 1:
        raise ValueError(f"there is no format version {version}")
    return version


def _arrays(file: h5py.File) -> dict[str, Any]:
    arrays = {}

    def read(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and name != "outline":
            if item.external or item.is_virtual or item.dtype.kind not in "fiu":
                raise ValueError(f"{name} is not a plain array of numbers")
            arrays[f"/{name}"] = item[()]

    file.visititems(read)
    return arrays


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)
