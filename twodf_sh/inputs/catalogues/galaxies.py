"""Reading a catalogue of galaxies from one file or several."""

import hashlib
import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.plausibility import signs_of_misreading
from twodf_sh.inputs.catalogues.points import PointFile
from twodf_sh.inputs.catalogues.rows import summarise
from twodf_sh.inputs.formats.parquet import partition_files
from twodf_sh.inputs.formats.sources import Sources, label, listed
from twodf_sh.inputs.options import CatalogueOptions
from twodf_sh.survey.catalogue import Catalogue, joined
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.subsample import Subsample

log = logging.getLogger(__name__)

_DEFAULT, _SETTINGS = CatalogueOptions(), Settings()
_OPTIONAL = ("weight", "magnitude", "plate")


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
        self.reports: list[dict[str, Any]] = []
        self.seen = Subsample()
        self._sources, self._options, self._settings = sources, options, settings

    def __iter__(self) -> Iterator[Catalogue]:
        plates: dict[str, int] = {}
        first: dict[str, bool] = {}
        for source in listed(self._sources):
            file, digest = PointFile(source, self._options, self._settings, plates=plates), hashlib.sha256()
            for galaxies in file:
                has = {role: getattr(galaxies, role) is not None for role in _OPTIONAL}
                first = first or has
                if role := next((role for role in _OPTIONAL if has[role] != first[role]), None):
                    raise InputError(
                        f"{source} has {'a' if has[role] else 'no'} {role} column, unlike "
                        f"{self.reports[0]['file']}. Give all the files the same columns, or set `columns: "
                        f"{{{role}: none}}`."
                    )
                if not isinstance(source, Path):
                    digest.update(
                        np.column_stack([v for v in vars(galaxies).values() if v is not None]).tobytes()
                    )
                self.seen.add(galaxies)
                yield galaxies
            if isinstance(source, Path):
                for path in partition_files(source) if source.is_dir() else [source]:
                    with path.open("rb") as stream:
                        hashlib.file_digest(stream, lambda digest=digest: digest)
            self.reports.append({"file": source.name, "sha256": digest.hexdigest(), **file.report()})
            for doubt in file.tally.doubts:
                log.warning("%s: %s", source, doubt)
        self._judge()

    def _judge(self) -> None:
        name, report = label(self._sources), merged_report(self.reports)
        if not report["n_usable"]:
            raise InputError(
                f"{name} has no usable galaxy (rows dropped: {summarise(report['dropped'])}). "
                "Check `columns`, `units`, `select` and `min_quality`."
            )
        for role in ("z", *_OPTIONAL):
            if len(names := {each["columns"].get(role, "").lower() for each in self.reports}) > 1:
                log.warning("%s: the files give the %s in different columns: %s.", name, role, sorted(names))
        if (repeats := self.seen.n_repeats()) > 0.01 * self.seen.n_seen:
            log.warning(
                "%s: %d rows repeat another's position and redshift, which adds power.", name, repeats
            )
        for message in signs_of_misreading(
            self.seen.galaxies, report["frame"], self._options.frame is not None
        ):
            log.warning("%s: %s", name, message)


def merged_report(reports: list[dict[str, Any]]) -> dict[str, Any]:
    """Totals, with the first file's columns, units and frame. `files` has the report of each."""
    if len(reports) == 1:
        return reports[0]
    return reports[0] | {
        "file": ", ".join(report["file"] for report in reports),
        "sha256": hashlib.sha256("".join(report["sha256"] for report in reports).encode()).hexdigest(),
        "n_rows": sum(report["n_rows"] for report in reports),
        "n_usable": sum(report["n_usable"] for report in reports),
        "dropped": dict(sum((Counter(report["dropped"]) for report in reports), Counter())),
        "doubts": [f"In {report['file']}: {doubt}" for report in reports for doubt in report["doubts"]],
        "files": reports,
    }
