"""Reading a catalogue of galaxies from one file or several."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.reports import merged_report
from twodf_sh.inputs.catalogues.rows import summarise
from twodf_sh.inputs.catalogues.stream import PointStream
from twodf_sh.inputs.formats.names import USUAL
from twodf_sh.inputs.formats.parquet import partition_files
from twodf_sh.inputs.formats.sources import Source, Sources, label
from twodf_sh.inputs.options import CatalogueOptions
from twodf_sh.survey.catalogue import Catalogue, joined
from twodf_sh.survey.settings import Settings

log = logging.getLogger(__name__)

_DEFAULT, _SETTINGS = CatalogueOptions(), Settings()


def read_catalogue(
    sources: Sources, options: CatalogueOptions = _DEFAULT, settings: Settings = _SETTINGS
) -> tuple[Catalogue, dict[str, Any]]:
    """The usable galaxies, and a report on how the files were read and which rows were dropped."""
    stream = CatalogueStream(sources, options, settings)
    return joined(list(stream)), merged_report(stream.reports)


class CatalogueStream:
    """Iterate once for the usable galaxies. `reports` then has each file's, and `seen` a subsample."""

    def __init__(
        self, sources: Sources, options: CatalogueOptions = _DEFAULT, settings: Settings = _SETTINGS
    ) -> None:
        self._name, self._points = label(sources), PointStream(sources, options, settings, tuple(USUAL))
        self.reports: list[dict[str, Any]] = []
        self.seen = self._points.seen

    def __iter__(self) -> Iterator[Catalogue]:
        digests: dict[Source, Any] = defaultdict(hashlib.sha256)
        for source, galaxies in self._points:
            if not isinstance(source, Path):
                columns = [values for values in vars(galaxies).values() if values is not None]
                digests[source].update(np.column_stack(columns).tobytes())
            yield galaxies
        for source, report in self._points.reports.items():
            digest = _digest_of_file(source) if isinstance(source, Path) else digests[source].hexdigest()
            self.reports.append({"file": source.name, "sha256": digest, **report})
        for message in self._points.warnings():
            log.warning("%s", message)
        if not self.seen.n_seen:
            raise InputError(
                f"{self._name} has no usable galaxy (rows dropped: "
                f"{summarise(merged_report(self.reports)['dropped'])}). Check `columns`, `units`, `select` "
                "and `min_quality`."
            )


def _digest_of_file(path: Path) -> str:
    if path.is_dir():
        return hashlib.sha256("".join(map(_digest_of_file, partition_files(path))).encode()).hexdigest()
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
