"""From the rows of a table of measurements to a `Survey`."""

from collections import Counter, defaultdict
from pathlib import Path

from controller.contract.errors import InputError
from controller.contract.limits import MAX_APS, MAX_DEVICES
from metroran.files.sheets import Row
from metroran.files.tables import Table, read_table
from metroran.importing.account import Account, counted, some
from metroran.importing.cells import Cells
from metroran.importing.facts import Facts, Samples
from metroran.importing.filters import one_of, row_test
from metroran.importing.layout import Layout, describe, expected_names, find_layout
from metroran.importing.names import bare_key
from metroran.importing.options import ImportOptions
from metroran.importing.scales import SCALES
from metroran.importing.survey import Settler, Survey

_TOTALS = frozenset({"total", "totals", "grand total", "sum", "average", "mean"})
_REMEMBERED_CELLS = 10_000


def read_survey(path: Path, options: ImportOptions, account: Account) -> Survey:
    table = read_table(
        path,
        expected_names(options),
        encoding=options.encoding,
        sheet=options.sheet,
        header_row=options.header_row,
    )
    layout = find_layout(table, options, account)
    reader = _Reader(table, layout, options, account)
    for row in table.rows():
        reader.add(row)
    account.read += [
        f"{counted(reader.rows, 'row')} below the header in row {table.header.number} of {path} "
        f"({table.sheet.description})",
        describe(table, layout),
    ]
    return reader.survey()


class _Reader:
    """Gathers rows one at a time."""

    def __init__(
        self, table: Table, layout: Layout, options: ImportOptions, account: Account
    ) -> None:
        self.rows = 0
        self._table, self._layout, self._options, self._account = table, layout, options, account
        self._scale = SCALES[layout.kind]
        numeric = [*layout.device_facts.values(), *layout.ap_facts.values(), *layout.readings]
        self._cells = Cells(table, numeric, options.decimal)
        self._tests = {condition: row_test(condition, self._cells) for condition in options.where}
        self._is_not_heard = one_of(options.not_heard)
        self._column_aps = {} if layout.ap else self._aps_in_header()
        self._known_cells: dict[str, float | str] = {}
        self._channels: Counter[str] = Counter()
        self._short_rows: list[int] = []
        self._devices: dict[str, Facts] = defaultdict(Facts)
        self._aps: dict[str, Facts] = defaultdict(Facts)
        self._readings: dict[str, dict[str, Samples]] = defaultdict(dict)

    def add(self, row: Row) -> None:
        layout, account = self._layout, self._account
        self.rows += 1
        if self._is_footer(row):
            return account.skip("rows of totals and notes", row.number)
        for condition, holds in self._tests.items():
            if not holds(row):
                return account.skip(f"rows that fail {condition!r}")
        device = self._cells.id(row, layout.device) if layout.device else f"point-{self.rows}"
        if device is None:
            return account.skip("rows with an error value for the device", row.number)
        heard = self._long_row(row) if layout.ap else self._wide_row(row)
        if not device:
            if heard:
                raise self._blank_id(row, layout.device, "device")
            return None
        if heard and row.is_short:
            self._short_rows.append(row.number)
        if layout.channel is not None and heard and row.cells[layout.channel]:
            self._channels[row.cells[layout.channel]] += 1
        self._devices[device].add_row(row, layout.device_facts, self._cells, account)
        for ap, value in heard.items():
            self._readings[device].setdefault(ap, []).append((row.number, value))
            self._aps[ap].add_row(row, layout.ap_facts, self._cells, account)
        if len(self._devices) > MAX_DEVICES or len(self._aps) > MAX_APS:
            raise self._table.error(
                row.number, f"a network has at most {MAX_DEVICES} devices and {MAX_APS} APs"
            )
        return None

    def survey(self) -> Survey:
        if not self._readings:
            raise self._nothing_usable()
        settler = Settler(self._table, self._options.repeats, self._remedy_for_repeats)
        devices = {
            name: settler.entry(f"device {name!r}", facts, self._readings[name])
            for name, facts in self._devices.items()
            if name in self._readings
        }
        aps = {name: settler.entry(f"AP {name!r}", facts, {}) for name, facts in self._aps.items()}
        self._close_account()
        return Survey(self._scale, devices, aps)

    def _is_footer(self, row: Row) -> bool:
        """A line of prose or a comment, or totals. With an AP beside it, `total` is an id."""
        first, *others = filter(None, row.cells)
        if not others:
            return first.startswith("#") or (" " in first and first == row.cells[0])
        has_ap = any(row.cells[column] not in ("", first) for column in self._layout.ap)
        return first.casefold().rstrip(":") in _TOTALS and not has_ap

    def _long_row(self, row: Row) -> dict[str, float]:
        (column,) = self._layout.readings
        ap, value = self._cells.id(row, self._layout.ap), self._reading(row, column)
        if ap is None:
            self._account.skip("rows with an error value for the AP", row.number)
        elif isinstance(value, str):
            self._account.skip(value, row.number)
        elif not ap:
            raise self._blank_id(row, self._layout.ap, "AP")
        else:
            return {ap: value}
        return {}

    def _wide_row(self, row: Row) -> dict[str, float]:
        heard, gaps = {}, []
        for column, ap in self._column_aps.items():
            value = self._reading(row, column)
            if isinstance(value, str):
                gaps.append(value)
            else:
                heard[ap] = value
        for cause, count in Counter(gaps).items():
            self._account.skip(cause, row.number, count)
        return heard

    def _reading(self, row: Row, column: int) -> float | str:
        """The cell's reading, or the reason why it has none."""
        cell = row.cells[column]
        outcome = self._known_cells.get(cell)
        if outcome is None:
            outcome = self._parsed_reading(row, column)
            if len(self._known_cells) < _REMEMBERED_CELLS:
                self._known_cells[cell] = outcome
        return outcome

    def _parsed_reading(self, row: Row, column: int) -> float | str:
        if self._is_not_heard(row.cells[column]):
            return "readings marked as not heard"
        try:
            self._cells.number(row, column, may_be_large=False)
        except InputError as error:
            raise InputError(f"{error}; if it means no signal, give it to --not-heard") from None
        quantity = self._scale.quantity
        # In wide form a column's name is an id, and `roof-W` is not in watts.
        value = self._cells.quantity(row, column, quantity, named_unit=bool(self._layout.ap))
        if value is None:
            return "readings that are empty or not available"
        if not quantity.low <= value <= quantity.high:
            return f"readings outside {quantity.low:g} to {quantity.high:g}"
        return value

    def _aps_in_header(self) -> dict[int, str]:
        header, aps = self._table.header, {}
        for column in self._layout.readings:
            ap = self._cells.id(header, [column])
            if not ap or ap in aps:
                cause = "two columns are for this AP" if ap else "this is not an AP's id"
                raise self._table.error(header.number, cause, column)
            aps[ap] = column
        return {column: ap for ap, column in aps.items()}

    def _blank_id(self, row: Row, columns: list[int], what: str) -> InputError:
        column = next((each for each in columns if not row.cells[each]), columns[0])
        return self._table.error(
            row.number,
            f"a reading has no {what}. If the one above is meant, fill it down; to leave such "
            f"rows out, give --where {self._table.names[column] + '!='!r}",
            column,
        )

    def _nothing_usable(self) -> InputError:
        if not self.rows:
            return self._table.error(
                self._table.header.number, "there are no rows below the header"
            )
        causes = "".join(f"\n  skipped {line}" for line in self._account.skipped_lines())
        return InputError(
            f"{self._table.path} has no usable reading of {self._scale.description}; "
            f"check --kind and --where{causes}"
        )

    def _channel_advice(self) -> str | None:
        if self._layout.channel is None or len(self._channels) < 2:
            return None
        name = self._table.names[self._layout.channel]
        commonest = [channel for channel, _ in self._channels.most_common()]
        return (
            f"{name!r} holds {len(commonest)} channels ({some(commonest)}); "
            f"keep one, as in --where {name + '=' + commonest[0]!r}"
        )

    def _remedy_for_repeats(self) -> str:
        return self._channel_advice() or "combine repeats with --repeats median, mean or last"

    def _close_account(self) -> None:
        layout, account, names = self._layout, self._account, self._table.names
        if deaf := [name for name in self._devices if name not in self._readings]:
            account.skip(f"devices that hear no AP ({some(deaf)})", count=len(deaf))
        if unheard := [ap for ap in self._column_aps.values() if ap not in self._aps]:
            account.skip(f"APs that no device hears ({some(unheard)})", count=len(unheard))
        repeats = sum(len(each) - 1 for heard in self._readings.values() for each in heard.values())
        if repeats:
            how = "equal" if self._options.repeats == "refuse" else self._options.repeats
            account.read.append(f"{counted(repeats, 'repeated reading')} merged ({how})")
        if self._table.sheet.guessed_encoding:
            account.assumed.append("the file, which is not UTF-8, is in Windows-1252 (--encoding)")
        if not layout.device:
            account.assumed.append("each row is a device: point-1, point-2, … (--device)")
        traffic = layout.device_facts.get("traffic_bps")
        if traffic is not None and not self._cells.units[traffic]:
            account.assumed.append(f"{names[traffic]!r} is in bit/s where it gives no unit")
        if self._short_rows:
            account.warnings.append(
                f"rows with fewer cells than the header ({some(self._short_rows)}); "
                "was the file cut short?"
            )
        if advice := self._channel_advice():
            account.warnings.append(f"all APs are planned on one band, but {advice}")
        if [bare_key(names[column]) for column in layout.ap] == ["pci"]:
            account.warnings.append("a city reuses each PCI; cells that share one become one AP")
