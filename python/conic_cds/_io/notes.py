"""What a reader assumed or skipped."""

import inspect
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence


def listed(items: Sequence[object], most: int = 10) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


class Notes:
    """The command prints every note. The library warns of the doubtful ones."""

    def __init__(self) -> None:
        self.is_doubtful: dict[str, bool] = {}
        self.units: dict[str, set[str]] = defaultdict(set)
        """What the numbers under each header were read as."""

    def info(self, text: str) -> None:
        self.is_doubtful.setdefault(text, False)

    def warn(self, text: str) -> None:
        self.is_doubtful[text] = True

    def skipped(self, rows: Sequence[int], why: str) -> None:
        if rows:
            self.warn(f"skipped {why}: row{'s' * (len(rows) > 1)} {listed(rows)}")

    def take(self, other: "Notes", prefix: str) -> None:
        for text, is_doubtful in other.is_doubtful.items():
            (self.warn if is_doubtful else self.info)(prefix + text)

    def emit(self) -> None:
        """The warning points at the first caller outside the package."""
        if doubts := [text for text, is_doubtful in self.is_doubtful.items() if is_doubtful]:
            frame, level = inspect.currentframe(), 1
            while frame and frame.f_globals.get("__name__", "").startswith("conic_cds."):
                frame, level = frame.f_back, level + 1
            warnings.warn("; ".join(doubts), stacklevel=level)


def flag(name: str, keyword: str | None = None) -> str:
    """How an option is spelled in the command and in Python."""
    return f"--{name} ({keyword or name.replace('-', '_')}= in Python)"


def without_keywords(text: str) -> str:
    """For the command, which has no use for what `flag` adds."""
    return re.sub(r" \(\w+= in Python\)", "", text)
