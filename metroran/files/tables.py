"""Finding the table in a file: its sheet or separator, its header and its rows."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from controller.contract.errors import InputError
from metroran.files.delimited import delimited_sheets
from metroran.files.numbers import bare_unit
from metroran.files.sheets import Row, Sheet
from metroran.files.text import decode, read_bytes
from metroran.files.workbook import is_workbook, workbook_sheets

ROWS_SEARCHED = 100

_NUMBER = re.compile(r"-?\d[\d.,]*")


@dataclass(frozen=True)
class Table:
    """A header and the rows below it."""

    path: Path
    sheet: Sheet
    header: Row
    units: Row | None
    """A row below the header that holds only units."""

    @property
    def names(self) -> list[str]:
        return self.header.cells

    def rows(self) -> Iterator[Row]:
        """The rows of data, each as wide as the header. A header that repeats is left out."""
        top, width = (self.units or self.header).number, len(self.names)
        for row in self.sheet.rows():
            if row.number <= top or row.cells == self.names:
                continue
            if self.sheet.separator and any(row.cells[width:]):
                raise self.error(
                    row.number,
                    f"{len(row.cells)} cells under a header of {width}; put quotes around a value "
                    f"that holds {self.sheet.separator!r}, or name the header with --header-row",
                )
            lacking = [""] * (width - len(row.cells))
            is_short = bool(self.sheet.separator) and any(self.names[len(row.cells) :])
            yield Row(row.number, row.cells + lacking, is_short)

    def error(self, row: int, cause: str, column: int | None = None) -> InputError:
        sheet = f", sheet {self.sheet.name!r}" if self.sheet.name else ""
        where = "" if column is None else f", column {self.names[column]!r}"
        return InputError(f"{self.path}{sheet}, row {row}{where}: {cause}")


@dataclass(frozen=True)
class _Candidate:
    sheet: Sheet
    header: Row
    expected_names: int
    filled: int


def read_table(
    path: Path,
    is_expected: Callable[[str], bool],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> Table:
    """The table whose header has the most names for which `is_expected` holds."""
    data = read_bytes(path)
    if is_workbook(data):
        sheets = workbook_sheets(data, path)
    else:
        sheets = delimited_sheets(decode(data, path, encoding), path)
    found = [_header(each, is_expected, header_row) for each in _named(sheets, sheet, path)]
    candidates = [candidate for candidate in found if candidate]
    if not candidates:
        for each in sheets:
            next(each.rows(), None)  # If reading is what failed, that is the better message.
        place = f"in row {header_row}" if header_row else f"in its first {ROWS_SEARCHED} rows"
        raise InputError(
            f"{path} has no header of two columns or more {place}; "
            "columns are separated by commas, semicolons, tabs or bars"
        )
    best = max(candidates, key=lambda candidate: (candidate.expected_names, candidate.filled))
    rivals = [c.sheet.name for c in candidates if c.expected_names == best.expected_names]
    if best.sheet.name and len(rivals) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, rivals))} could each be the table; "
            "choose one with --sheet, or for an AP table --ap-sheet"
        )
    return Table(path, best.sheet, best.header, _units(best.sheet, best.header))


def _named(sheets: list[Sheet], name: str | None, path: Path) -> list[Sheet]:
    if name is None:
        return sheets
    named = [s for s in sheets if s.name and s.name.strip().casefold() == name.strip().casefold()]
    if not named:
        others = ", ".join(repr(sheet.name) for sheet in sheets if sheet.name) or "none"
        raise InputError(f"{path} has no sheet {name!r}; it has {others}")
    return named


def _header(
    sheet: Sheet, is_expected: Callable[[str], bool], header_row: int | None
) -> _Candidate | None:
    top: list[Row] = []
    # A wrong separator makes quotes look unclosed. With the right one, the rows raise it again.
    with suppress(InputError):
        top.extend(islice(sheet.rows(), header_row or ROWS_SEARCHED))
    candidates = [
        _Candidate(sheet, row, _expected_names(filled, is_expected), len(filled))
        for row in top
        if len(filled := [cell for cell in row.cells if cell]) > 1
        and header_row in (None, row.number)
    ]
    widest = max((candidate.filled for candidate in candidates), default=0)
    # Titles and notes above a table are narrower than it. One column may have no name.
    return max(
        (
            candidate
            for candidate in candidates
            if candidate.filled >= widest - 1
            or (candidate.expected_names and candidate.filled > widest / 2)
            or candidate.expected_names > 2
        ),
        key=lambda candidate: candidate.expected_names,
        default=None,
    )


def _expected_names(cells: list[str], is_expected: Callable[[str], bool]) -> int:
    """One such name among numbers is more likely an id, such as `station`, in a row of data."""
    count = sum(map(is_expected, set(cells)))
    return 0 if count == 1 and any(_NUMBER.fullmatch(cell) for cell in cells) else count


def _units(sheet: Sheet, header: Row) -> Row | None:
    below = next((row for row in sheet.rows() if row.number > header.number), None)
    if below and all(cell in ("", "-") or bare_unit(cell) for cell in below.cells):
        return below
    return None
