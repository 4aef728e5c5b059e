"""The WMAP team's nine-year files: their names, reading them and fetching them from NASA's LAMBDA."""

import io
import logging
import tarfile
import warnings
import zlib
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import IO
from urllib.request import urlopen

import numpy as np
from tqdm import tqdm

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.files import write_atomically

log = logging.getLogger(__name__)

LAMBDA = "https://lambda.gsfc.nasa.gov/data/map/dr5/dcp"
TT_MAX, TE_MAX = 1200, 800
_TIMEOUT = 60  # seconds of silence
_LARGEST_FILE = 10_000_000  # bytes; the real ones are under 0.3 MB


@dataclass(frozen=True)
class Source:
    """A table with a row for each l from 2. `address`, under LAMBDA, is the file or its archive."""

    name: str
    address: str
    columns: int
    l_max: int


_ARCHIVE = "likelihood/wmap_likelihood_full_v5.tar.gz"
TT_SPECTRUM = Source("wmap_tt_spectrum_9yr_v5.txt", "spectra/wmap_tt_spectrum_9yr_v5.txt", 5, TT_MAX)
SZ_TEMPLATE = Source("wmap_sz_spectrum_61GHz_v5.txt", "sz_spectra/wmap_sz_spectrum_61GHz_v5.txt", 2, TT_MAX)
TT_INPUTS = Source("wmap_likelihood_inputs_tt.p4v6.wmap9.kq85.cinv_v3.dat", _ARCHIVE, 4, TT_MAX)
TE_INPUTS = Source("wmap_likelihood_inputs_te.p5_final.dat", _ARCHIVE, 6, TE_MAX)
SOURCES = (TT_SPECTRUM, SZ_TEMPLATE, TT_INPUTS, TE_INPUTS)


def read_columns(folder: Path, source: Source, remedy: str) -> Floats:
    """The columns after l, as [column, l - 2]."""
    path = folder / source.name
    if not path.is_file():
        raise InputError(f"The WMAP9 file {path} is missing. {remedy}")
    return _parse(path, source, str(path), remedy)


def _parse(text: Path | IO[bytes], source: Source, label: str, remedy: str) -> Floats:
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(text, ndmin=2, encoding="utf-8-sig")[: source.l_max - 1]
    except (OSError, ValueError) as error:
        raise InputError(f"{label} is not a table of numbers ({error}). {remedy}") from error
    complete = table.shape[1] == source.columns and np.array_equal(
        table[:, 0], np.arange(2, source.l_max + 1)
    )
    if not complete or not np.isfinite(table).all():
        raise InputError(
            f"{label} is damaged: it should have {source.columns} finite numbers for each l from 2 to "
            f"{source.l_max}. {remedy}"
        )
    return table.T[1:]


def unusable_sources(folder: Path) -> list[Source]:
    """Those that are missing from `folder` or damaged."""
    unusable = []
    for source in SOURCES:
        try:
            read_columns(folder, source, remedy="")
        except InputError:
            unusable.append(source)
    return unusable


def download(folder: Path, base_url: str = LAMBDA, replace_all: bool = False, progress: bool = True) -> None:
    """Fetch the files that `folder` lacks. An archive is read as a stream, and only as far as is needed."""
    wanted = SOURCES if replace_all else unusable_sources(folder)
    for address in dict.fromkeys(source.address for source in wanted):
        sources = [source for source in wanted if source.address == address]
        names = {source.name for source in sources}
        url = f"{base_url.rstrip('/')}/{address}"
        remedy = (
            f"Try again, or get {' and '.join(sorted(names))} from LAMBDA yourself and put them in {folder}."
        )
        log.info("Downloading %s", url)
        try:
            contents = _fetch(url, names, progress)
        except (OSError, ValueError, EOFError, HTTPException, tarfile.TarError, zlib.error) as error:
            raise InputError(f"Could not download {url}: {error}. {remedy}") from error
        for source in sources:
            if source.name not in contents:
                raise InputError(f"{url} does not hold {source.name}. {remedy}")
            _parse(io.BytesIO(contents[source.name]), source, f"{source.name} from {url}", remedy)
            write_atomically(folder / source.name, contents[source.name], overwrite=True)


def _fetch(url: str, names: set[str], progress: bool) -> dict[str, bytes]:
    with urlopen(url, timeout=_TIMEOUT) as response:
        if not url.endswith(".tar.gz"):
            return dict.fromkeys(names, response.read(_LARGEST_FILE))
        size = int(response.headers.get("Content-Length", 0)) or None
        with tqdm.wrapattr(response, "read", total=size, disable=None if progress else True) as stream:
            return _archive_members(stream, names)


def _archive_members(stream: IO[bytes], names: set[str]) -> dict[str, bytes]:
    """Nothing is unpacked to disk, so the paths inside the archive do not matter."""
    contents = {}
    with tarfile.open(fileobj=stream, mode="r|gz") as archive:
        for member in archive:
            name = PurePosixPath(member.name).name
            if name in names and member.isfile() and (content := archive.extractfile(member)):
                contents[name] = content.read(_LARGEST_FILE)
                if len(contents) == len(names):
                    break
    return contents
