"""Which column of a survey holds what."""

from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import islice

from controller.contract.errors import InputError
from metroran.files.numbers import NumberError, read_number
from metroran.files.tables import Table
from metroran.importing import names
from metroran.importing.account import Account, counted, some
from metroran.importing.filters import column_in
from metroran.importing.options import ImportOptions, Kind
from metroran.importing.scales import SCALES

_ROWS_SAMPLED = 1000
_KINDS = ", ".join(SCALES)


@dataclass(frozen=True)
class Layout:
    """Column indexes. In wide form `ap` is empty, and each of `readings` is named for its AP."""

    device: list[int]
    ap: list[int]
    readings: list[int]
    kind: Kind
    device_facts: dict[str, int]
    ap_facts: dict[str, int]
    channel: int | None


def expected_names(options: ImportOptions) -> Callable[[str], bool]:
    """A test for the names that a survey's header may hold."""
    given = [*options.device, *options.ap, options.reading, options.traffic]
    keys = {names.key(name) for name in [*given, *map(column_in, options.where)] if name}
    return lambda name: (
        names.key(name) in keys
        or names.has_role(name, names.SURVEY)
        or names.holds_readings(name)
        or any(_matches(name, pattern) for pattern in options.ap_columns)
    )


def find_layout(table: Table, options: ImportOptions, account: Account) -> Layout:
    """Options come first, then known names. What neither settles is refused."""
    if options.ap_columns and (options.ap or options.reading):
        raise table.error(
            table.header.number,
            "--ap-columns is for a column per AP, and --ap and --reading for a row per reading",
        )

    def named(option: str, *given: str | None) -> list[int]:
        return [names.column_named(table, name, option) for name in given if name is not None]

    ignored = set(_matching(table, options.ignore, "--ignore"))
    device, ap = named("--device", *options.device), named("--ap", *options.ap)
    traffic = named("--traffic", options.traffic)
    readings = named("--reading", options.reading) or [
        index
        for index in _matching(table, options.ap_columns, "--ap-columns")
        if index not in {*ignored, *device, *traffic}
    ]
    settled = {"device": device, "ap": ap or options.ap_columns, "traffic_bps": traffic}
    roles = names.columns_by_role(
        table,
        {role: each for role, each in names.SURVEY.items() if not settled.get(role)},
        taken={*ignored, *readings, *traffic},
    )
    device = device or ([roles["device"]] if "device" in roles else [])
    ap = ap or ([roles["ap"]] if "ap" in roles else [])
    roles |= {"traffic_bps": traffic[0]} if traffic else {}
    filtered = named("--where", *map(column_in, options.where))
    used = {*ignored, *device, *ap, *readings, *roles.values()}
    spare = [index for index, name in enumerate(table.names) if name and index not in used]

    if ap:
        readings = readings or [_reading_column(table, spare, options.kind)]
        if not device:
            raise _missing(table, "the device", "name its column or columns with --device")
    elif not options.ap_columns:
        unfiltered = [index for index in spare if index not in filtered]
        readings = _ap_columns(table, unfiltered, options, account)
    kind = options.kind or (names.kind_in_name(table.names[readings[0]]) if ap else None)
    if kind is None:
        raise table.error(table.header.number, f"say what the readings are with --kind: {_KINDS}")
    if unused := [table.names[index] for index in sorted(set(spare) - {*readings, *filtered})]:
        account.skip(f"columns with no use here ({some(unused)})", count=len(unused))
    return Layout(
        device=device,
        ap=ap,
        readings=readings,
        kind=kind,
        device_facts={role: roles[role] for role in names.DEVICE_FACTS if role in roles},
        ap_facts={role: roles[role] for role in names.AP_FACTS if role in roles and ap},
        channel=roles.get("channel"),
    )


def describe(table: Table, layout: Layout) -> str:
    def called(columns: list[int]) -> str:
        return some([table.names[column] for column in columns])

    parts = [f"device from {called(layout.device)}"] if layout.device else []
    what = SCALES[layout.kind].description
    if layout.ap:
        parts += [f"AP from {called(layout.ap)}", f"{what} from {called(layout.readings)}"]
    else:
        columns = counted(len(layout.readings), "column")
        parts.append(f"{what} from {columns}, one per AP ({called(layout.readings)})")
    facts = layout.device_facts | layout.ap_facts
    return "; ".join(parts + [f"{role} from {called([index])}" for role, index in facts.items()])


def _reading_column(table: Table, spare: list[int], kind: Kind | None) -> int:
    found = [index for index in spare if names.holds_readings(table.names[index])]
    if kind:
        found = [i for i in found if names.kind_in_name(table.names[i]) == kind] or found
    found = [index for index in found if names.key(table.names[index]) == "pathlossdb"] or found
    if not found:
        raise _missing(table, "the readings", "call it path_loss_db, or name it with --reading")
    if len(found) > 1:
        raise table.error(
            table.header.number,
            f"the columns {some([table.names[index] for index in found], 12)} could each hold the "
            "readings; choose one with --reading",
        )
    return found[0]


def _ap_columns(
    table: Table, spare: list[int], options: ImportOptions, account: Account
) -> list[int]:
    """Every spare column but those that hold only words."""
    long_form = options.reading or sum(names.holds_readings(table.names[i]) for i in spare) == 1
    if long_form or not options.kind or not spare:
        raise _missing(
            table,
            "the AP",
            "name it with --ap or, if there is a column per AP, give --ap-columns and --kind",
        )
    sample = [row.cells for row in islice(table.rows(), _ROWS_SAMPLED)]
    account.assumed.append("every other column of numbers is an AP (--ap-columns, --ignore)")
    return [
        index
        for index in spare
        if not _only_words({cells[index] for cells in sample} - set(options.not_heard))
    ]


def _only_words(cells: set[str]) -> bool:
    words = False
    for cell in cells:
        try:
            if read_number(cell, None, may_be_large=False) is not None:
                return False
        except NumberError:
            words = True
    return words


def _matches(name: str, pattern: str) -> bool:
    name, pattern = name.casefold(), pattern.strip().casefold()
    return bool(name) and (name == pattern or fnmatchcase(name, pattern))


def _matching(table: Table, patterns: list[str], option: str) -> list[int]:
    columns: set[int] = set()
    for pattern in patterns:
        found = [index for index, name in enumerate(table.names) if _matches(name, pattern)]
        columns.update(found or [names.column_named(table, pattern, option)])
    return sorted(columns)


def _missing(table: Table, what: str, remedy: str) -> InputError:
    return table.error(
        table.header.number, f"no column for {what} among {some(table.names, 30)}; {remedy}"
    )
