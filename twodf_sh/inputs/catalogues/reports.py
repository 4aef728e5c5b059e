"""The reports on how files of galaxies and randoms were read: their sum, and their account of the columns."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any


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


def column_account(report: Mapping[str, Any]) -> list[str]:
    """Which columns were used for what, and which were not. Files that were read alike share a line."""
    files = defaultdict(list)
    for kind, reports in (
        ("Galaxies", report.get("files", [report])),
        ("Randoms", report.get("randoms", [])),
    ):
        # The reports in older datasets do not say.
        for each in (each for each in reports if "used_columns" in each):
            used = ", ".join(f"{name} ({', '.join(uses)})" for name, uses in each["used_columns"].items())
            unused = ", ".join(each["unused_columns"]) or "none"
            files[kind, f"Columns used, in {each['frame']}: {used}. Not used: {unused}."].append(each["file"])
    return [
        f"{kind} from {first}{f' and {len(others)} more' if others else ''}. {account}"
        for (kind, account), (first, *others) in files.items()
    ]
