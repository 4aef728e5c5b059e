"""Galaxies or randoms from one file or several, with the checks that both get."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.plausibility import Repeats, signs_of_misreading
from twodf_sh.inputs.catalogues.points import PointFile
from twodf_sh.inputs.catalogues.unused import UnusedColumns
from twodf_sh.inputs.formats.sources import Source, Sources, label, listed
from twodf_sh.inputs.options import TableOptions
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.subsample import Subsample

_OPTIONAL = ("weight", "magnitude", "plate")


class PointStream:
    """Iterate once for each file's usable rows. `reports` then has each file's, and `seen` a subsample."""

    def __init__(
        self, sources: Sources, options: TableOptions, settings: Settings, roles: tuple[str, ...]
    ) -> None:
        self.reports: dict[Source, dict[str, Any]] = {}
        self.seen = Subsample()
        self._sources, self._options, self._settings, self._roles = sources, options, settings, roles
        self._unused, self._repeats = UnusedColumns(), Repeats()
        self._files_by_warning: dict[str, list[Source]] = defaultdict(list)

    def __iter__(self) -> Iterator[tuple[Source, Catalogue]]:
        plates: dict[str, int] = {}
        first: dict[str, bool] = {}
        for source in listed(self._sources):
            file = PointFile(source, self._options, self._settings, self._roles, plates, self._unused)
            for points in file:
                has = {role: getattr(points, role) is not None for role in _OPTIONAL}
                first = first or has
                if role := next((role for role in _OPTIONAL if has[role] != first[role]), None):
                    raise InputError(
                        f"{source} has {'a' if has[role] else 'no'} {role} column, unlike "
                        f"{next(iter(self.reports)).name}. Give all the files the same columns, or set "
                        f"`columns: {{{role}: none}}`."
                    )
                self.seen.add(points)
                self._repeats.add(points)
                yield source, points
            self.reports[source] = file.report()
            for message in file.tally.warnings + file.tally.doubts:
                self._files_by_warning[message].append(source)

    def warnings(self) -> list[str]:
        """After the last row. One that holds for several files is given once."""
        reports, of_all = list(self.reports.values()), self._unused.warnings()
        for role in ("z", *_OPTIONAL):
            if len(names := {each["columns"].get(role, "").lower() for each in reports}) > 1:
                of_all.append(f"the files give the {role} in different columns: {sorted(names)}.")
        if self.seen.n_seen:
            of_all += filter(None, [self._repeats.warning()])
            of_all += signs_of_misreading(
                self.seen.galaxies, reports[0]["frame"], self._options.frame is not None
            )
        return [
            *(f"{label(tuple(files))}: {message}" for message, files in self._files_by_warning.items()),
            *(f"{label(self._sources)}: {message}" for message in of_all),
        ]
