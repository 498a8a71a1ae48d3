"""A table with a row per AP: its power, position and tier."""

from collections import defaultdict
from pathlib import Path

from metroran.files.tables import Table, read_table
from metroran.importing import names
from metroran.importing.account import Account, counted, some
from metroran.importing.cells import Cells
from metroran.importing.facts import Facts
from metroran.importing.options import ImportOptions
from metroran.importing.survey import Entry, Settler


def read_ap_table(path: Path, options: ImportOptions, account: Account) -> dict[str, Entry]:
    """By id. The ids come from the columns that `--ap` names, if this table has them too."""
    keys = {names.key(name) for name in options.ap}
    table = read_table(
        path,
        lambda name: names.has_role(name, names.AP_TABLE) or names.key(name) in keys,
        encoding=options.encoding,
        sheet=options.ap_sheet,
    )
    ids, roles = _columns(table, options)
    cells = Cells(table, list(roles.values()), options.decimal)
    aps: dict[str, Facts] = defaultdict(Facts)
    for row in table.rows():
        if name := cells.id(row, ids):
            aps[name].add_row(row, roles, cells, account)
        else:
            account.skip("rows of the AP table with no id", row.number)
    account.read.append(
        f"{counted(len(aps), 'AP')} in {path} ({table.sheet.description}), with {', '.join(roles)}"
    )
    settler = Settler(table, "refuse", lambda: "keep one row for each AP")
    return {name: settler.entry(f"AP {name!r}", facts, {}) for name, facts in aps.items()}


def _columns(table: Table, options: ImportOptions) -> tuple[list[int], dict[str, int]]:
    by_key = {names.key(name): index for index, name in enumerate(table.names)}
    ids = [by_key[key] for key in map(names.key, options.ap) if key in by_key]
    if len(ids) < len(options.ap):
        ids = []
    ignored = {by_key[key] for key in map(names.key, options.ignore) if key in by_key}
    aliases = {role: each for role, each in names.AP_TABLE.items() if role != "ap" or not ids}
    roles = names.columns_by_role(table, aliases, taken=ignored)
    if "ap" in roles:
        ids = [roles.pop("ap")]
    if not ids or not roles:
        raise table.error(
            table.header.number,
            "an AP table needs a column ap, and one of max_power_dbm, reference_power_dbm, tier, "
            f"x_m and y_m, or lat and lon; this has {some(table.names, 30)}",
        )
    return ids, roles
