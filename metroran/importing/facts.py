"""What a table says about one device or AP, perhaps in several rows."""

import statistics
from dataclasses import dataclass, field

from controller.contract.errors import InputError
from metroran.files.sheets import Row
from metroran.importing.account import Account
from metroran.importing.cells import Cells
from metroran.importing.options import Repeats
from metroran.importing.scales import QUANTITIES

Samples = list[tuple[int, float]]
"""Each value given for one thing, after its row."""


@dataclass
class Facts:
    """By role, such as `traffic_bps` or `tier`."""

    numbers: dict[str, Samples] = field(default_factory=dict)
    labels: dict[str, list[tuple[int, str]]] = field(default_factory=dict)

    def add_row(self, row: Row, columns: dict[str, int], cells: Cells, account: Account) -> None:
        for role, column in columns.items():
            if role not in QUANTITIES:
                if label := cells.id(row, [column]):
                    self.labels.setdefault(role, []).append((row.number, label))
            elif (value := _in_range(row, column, role, cells, account)) is not None:
                self.numbers.setdefault(role, []).append((row.number, value))


def disagreement(samples: Samples | list[tuple[int, str]]) -> tuple[int, str] | None:
    """The first row that contradicts an earlier one, and how."""
    first_row, first = samples[0]
    for row, value in samples:
        if value != first:
            return row, f"is {_shown(value)} here and {_shown(first)} in row {first_row}"
    return None


def combined(samples: Samples, repeats: Repeats) -> float:
    """One value for samples that agree, or that `repeats` says how to combine."""
    if len(samples) == 1 or repeats in ("last", "refuse"):
        return samples[-1][1]
    values = [value for _, value in samples]
    return statistics.median(values) if repeats == "median" else statistics.fmean(values)


def _shown(value: float | str) -> str:
    return repr(value) if isinstance(value, str) else f"{value:.10g}"


def _in_range(row: Row, column: int, role: str, cells: Cells, account: Account) -> float | None:
    quantity = QUANTITIES[role]
    try:
        value = cells.quantity(row, column, quantity)
    except InputError:
        if not quantity.dispensable:
            raise
        account.skip(f"unreadable values of {cells.table.names[column]!r}", row.number)
        return None
    if value is None or quantity.low <= value <= quantity.high:
        return value
    outside = f"outside {quantity.low:g} to {quantity.high:g}"
    if not quantity.dispensable:
        raise cells.table.error(row.number, f"{value:g} is {outside}", column)
    account.skip(f"values of {cells.table.names[column]!r} {outside}", row.number)
    return None
