"""`metroran import`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from controller.contract.errors import Cause, InputError
from controller.contract.network import Association, Objective
from metroran.importing.options import ImportOptions, Kind, Repeats


def _panel(title: str) -> Any:
    def option(text: str, metavar: str | None = None) -> Any:
        return typer.Option(help=text, metavar=metavar, rich_help_panel=title, show_default=False)

    return option


_table, _network, _file = _panel("Columns and rows"), _panel("Network"), _panel("File")
Several = list[str] | None


def command(
    table: Annotated[Path, typer.Argument(help="Measurements, as CSV, TSV or xlsx.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="Where to write the snapshot.")],
    device: Annotated[Several, _table("The device's id. Repeat to join several.", "COLUMN")] = None,
    ap: Annotated[Several, _table("The AP's id. Repeat to join several.", "COLUMN")] = None,
    reading: Annotated[str | None, _table("The readings, if one per row.", "COLUMN")] = None,
    ap_columns: Annotated[Several, _table("The APs, if one per column: 'WAP*'.", "PATTERN")] = None,
    traffic: Annotated[str | None, _table("Each device's traffic.", "COLUMN")] = None,
    ignore: Annotated[Several, _table("Columns to leave out.", "PATTERN")] = None,
    kind: Annotated[Kind | None, _table("What the readings are.")] = None,
    not_heard: Annotated[Several, _table("What stands for no signal.", "VALUE")] = None,
    where: Annotated[Several, _table("Keep these rows: 'channel=36', 'n>=10'.", "TEST")] = None,
    repeats: Annotated[Repeats, _table("For rows that disagree. Default: refuse.")] = "refuse",
    ap_table: Annotated[Path | None, _network("A row per AP: power, position, tier.")] = None,
    power_dbm: Annotated[float | None, _network("For APs that no table gives a power.")] = None,
    reference_power_dbm: Annotated[float | None, _network("Per resource element.")] = None,
    subcarrier_hz: Annotated[float | None, _network("For RSRP. Default: 15000.")] = None,
    traffic_bps: Annotated[float | None, _network("For devices that have none.")] = None,
    noise_dbm: Annotated[float | None, _network("For devices that have none.")] = None,
    bandwidth_hz: Annotated[float | None, _network("Default: 10e6.")] = None,
    block_hz: Annotated[float | None, _network("Default: continuous spectrum.")] = None,
    neighbours: Annotated[int, _network("APs kept per device. Default: 16.")] = 16,
    association: Annotated[Association | None, _network("Default: single.")] = None,
    objective: Annotated[Objective | None, _network("Default: delay.")] = None,
    sheet: Annotated[str | None, _file("The workbook's sheet.", "NAME")] = None,
    ap_sheet: Annotated[str | None, _file("The sheet of --ap-table.", "NAME")] = None,
    header_row: Annotated[int | None, _file("The row of column names.", "NUMBER")] = None,
    encoding: Annotated[str | None, _file("A code page, such as cp1251.", "NAME")] = None,
    decimal: Annotated[Literal[".", ","] | None, _file("The decimal mark.")] = None,
) -> None:
    """Turn a drive test or a site survey into a snapshot.

    A table with the columns device, ap, path_loss_db and traffic_bps needs no option.
    """
    options = {name: value for name, value in locals().items() if name in _OPTIONS}

    from metroran.files.documents import write_document
    from metroran.importing.account import counted
    from metroran.importing.importer import import_table

    for source in filter(None, (table, ap_table)):
        if output.is_file() and source.exists() and output.samefile(source):
            raise InputError(f"this would overwrite {source}", field="--output")
    try:
        imported = import_table(table, **options)
    except InputError as error:
        first, *more = map(_as_typed, error.causes)
        raise InputError(first.message, field=first.field, more=more) from None
    snapshot = imported.snapshot
    write_document(output, snapshot)
    aps = counted(len(snapshot.network.aps), "AP")
    devices = counted(sum(len(report.devices) for report in snapshot.reports), "device")
    # When the snapshot itself goes down a pipe, the account must not follow it.
    typer.echo(
        f"{imported.account}\nwrote    {aps} and {devices} to {output}", err=not output.is_file()
    )


_OPTIONS = frozenset(ImportOptions.model_fields)


def _as_typed(cause: Cause) -> Cause:
    """With the option's name as it is on the command line."""
    name = cause.field.removeprefix("network.bands[0].")
    return Cause(f"--{name.replace('_', '-')}", cause.message) if name in _OPTIONS else cause
