"""`import_table`, which `metroran import` and the Python API both call."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controller.contract.errors import InputError, parse
from controller.contract.snapshot import Snapshot
from metroran.importing.account import Account, some
from metroran.importing.ap_table import read_ap_table
from metroran.importing.assembling import assemble
from metroran.importing.options import ImportOptions
from metroran.importing.reading import read_survey
from metroran.importing.survey import Entry, Survey

_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")


@dataclass(frozen=True)
class Imported:
    """A snapshot, and an account of how it was made that can be printed."""

    snapshot: Snapshot
    account: Account


def import_table(path: str | Path, **options: Any) -> Imported:
    """A CSV, TSV or xlsx table of measurements as a snapshot.

    The options are those of `metroran import`, with underscores: `kind="rsrp"`,
    `where=["channel=36"]`. Raises an `InputError` that names the row and the cause.
    """
    chosen, account = parse(ImportOptions, options), Account()
    survey = read_survey(Path(path), chosen, account)
    if chosen.ap_table:
        _add_aps(survey, read_ap_table(chosen.ap_table, chosen, account), chosen.ap_table, account)
    _warn_of_lookalikes(survey.aps, "APs", account)
    _warn_of_lookalikes(survey.devices, "devices", account)
    return Imported(assemble(survey, chosen, account), account)


def _add_aps(survey: Survey, listed: dict[str, Entry], path: Path, account: Account) -> None:
    """The AP table outranks what the survey's own rows say about an AP."""
    if not listed.keys() & survey.aps.keys():
        raise InputError(
            f"{path} has none of the survey's APs: it has {some(listed) or 'no rows'}, "
            f"and the survey has {some(survey.aps)}"
        )
    if unlisted := [name for name in survey.aps if name not in listed]:
        account.warnings.append(f"APs that the AP table lacks: {len(unlisted)} ({some(unlisted)})")
    for name, entry in listed.items():
        known = survey.aps.setdefault(name, Entry())
        known.numbers |= entry.numbers
        known.labels |= entry.labels


def _warn_of_lookalikes(ids: Iterable[str], noun: str, account: Account) -> None:
    spellings = defaultdict(list)
    for name in ids:
        spellings[_LEADING_ZEROS.sub("", name.casefold())].append(name)
    if alike := [names for names in spellings.values() if len(names) > 1]:
        more = f", as are {len(alike) - 1} more such ids" if len(alike) > 1 else ""
        account.warnings.append(
            f"{some(alike[0])} look alike but are kept as separate {noun}{more}"
        )
