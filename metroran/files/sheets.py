"""What every kind of table file is read into: numbered rows of text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


class Row(NamedTuple):
    """`number` is what a text editor or, for a workbook, a spreadsheet shows beside the row."""

    number: int
    cells: list[str]
    is_short: bool = False
    """It is a line of text with fewer cells than its header."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a sheet of a workbook, or text split at one separator."""

    description: str
    rows: Callable[[], Iterator[Row]]
    """From the top each time, with cells trimmed and empty rows left out."""
    name: str | None = None
    """A sheet's name in its workbook."""
    separator: str | None = None
    guessed_encoding: bool = False
