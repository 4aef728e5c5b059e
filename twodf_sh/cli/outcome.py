"""What a subcommand hands back."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Outcome:
    """`text` is printed for people and `data` for --json. A check that did not pass sets the exit code."""

    text: str
    data: dict[str, Any]
    passed: bool = True
