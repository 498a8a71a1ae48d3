"""What an import read, skipped and assumed."""

from collections.abc import Collection
from dataclasses import dataclass, field

_EXAMPLES = 5


@dataclass
class Skipped:
    """How often one cause left something out, and the first few rows where it did."""

    count: int = 0
    rows: list[int] = field(default_factory=list)


@dataclass
class Account:
    """Printed, it is the report of `metroran import`."""

    read: list[str] = field(default_factory=list)
    skipped: dict[str, Skipped] = field(default_factory=dict)
    """By cause."""
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def skip(self, cause: str, row: int | None = None, count: int = 1) -> None:
        entry = self.skipped.setdefault(cause, Skipped())
        entry.count += count
        if row is not None and len(entry.rows) <= _EXAMPLES and row not in entry.rows:
            entry.rows.append(row)

    def skipped_lines(self) -> list[str]:
        return [
            f"{cause}: {entry.count:,}{_in_rows(entry.rows)}"
            for cause, entry in self.skipped.items()
        ]

    def __str__(self) -> str:
        sections = {
            "read": self.read,
            "skipped": self.skipped_lines(),
            "assumed": self.assumed,
            "warning": self.warnings,
        }
        return "\n".join(f"{title:8} {line}" for title, lines in sections.items() for line in lines)


def some(names: Collection[object], shown: int = _EXAMPLES) -> str:
    """The first few names, quoted so that nothing in them can act on a terminal."""
    first = [repr(name[:60] if isinstance(name, str) else name) for name in list(names)[:shown]]
    return ", ".join(first) + (", …" if len(names) > shown else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _in_rows(rows: list[int]) -> str:
    return f" (row{'s' if len(rows) > 1 else ''} {some(rows)})" if rows else ""
