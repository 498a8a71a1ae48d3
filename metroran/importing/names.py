"""The column names that are understood without an option."""

import re
import unicodedata
from collections.abc import Mapping

from metroran.files.numbers import split_unit
from metroran.files.tables import Table
from metroran.importing.account import some
from metroran.importing.options import Kind

Aliases = Mapping[str, tuple[str, ...]]
"""By role, the names of its column as `key` gives them. The first outranks the others."""

_AP = ("ap", "apid", "accesspoint", "cell", "cellid", "cid", "pci", "eci", "nci", "bssid")
_POWER = ("maxpower", "txpower", "appower", "maxpowerdbm")

POSITION: Aliases = {
    "x_m": ("x", "easting"),
    "y_m": ("y", "northing"),
    "latitude": ("latitude", "lat", "gridlat"),
    "longitude": ("longitude", "lon", "lng", "long", "gridlon"),
}
DEVICE_FACTS: Aliases = {
    "traffic_bps": ("traffic", "demand", "trafficbps"),
    "priority": ("priority",),
    "noise_dbm": ("noise", "noisedbm"),
    "serving": ("servingap", "servingcell"),
    **POSITION,
}
AP_FACTS: Aliases = {
    "max_power_dbm": _POWER,
    "reference_power_dbm": ("referencepower", "rspower", "referencepowerdbm"),
    "tier": ("aptier",),
}
SURVEY: Aliases = {
    "device": ("device", "deviceid", "ue", "ueid", "client", "station", "point", "location"),
    "ap": _AP,
    "channel": ("channel", "freq", "frequency", "earfcn", "arfcn", "nrarfcn", "band"),
    **DEVICE_FACTS,
    **AP_FACTS,
}
# Beside readings, "power" could be the received power and "tier" a subscriber's. Here they cannot.
AP_TABLE: Aliases = {
    "ap": (*_AP, "id", "name"),
    **AP_FACTS,
    "max_power_dbm": (*_POWER, "power"),
    "tier": ("tier", "aptier"),
    **POSITION,
}
_READING = re.compile(r"pathloss|rsrp|rssi|^(pl|loss|rss|signal|signalstrength)$")


def key(name: str) -> str:
    """A name without letter case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(filter(str.isalnum, folded))


def bare_key(name: str) -> str:
    """The `key` of a name without its unit."""
    return key(split_unit(name)[0])


def has_role(name: str, aliases: Aliases) -> bool:
    bare = bare_key(name)
    return any(bare in names for names in aliases.values())


def holds_readings(name: str) -> bool:
    return bool(_READING.search(bare_key(name)))


def kind_in_name(name: str) -> Kind | None:
    """The kind of reading in a column of this name, if the name leaves no doubt."""
    bare = bare_key(name)
    if "index" in bare or "idx" in bare:
        return "lte-index" if "lte" in bare else "nr-index" if "nr" in bare else None
    if "rsrp" in bare:
        return "rsrp"
    if "rss" in bare:
        return "rssi"
    return "path-loss" if "pathloss" in bare or bare in ("pl", "loss") else None


def column_named(table: Table, name: str, option: str) -> int:
    """The column that an option names: exactly, else by `key`, else without its unit."""
    for spelling in (str, key, bare_key):
        wanted = spelling(name.strip())
        found = [i for i, each in enumerate(table.names) if wanted and spelling(each) == wanted]
        if len(found) > 1:
            raise table.error(table.header.number, f"{option}: two columns are called {name!r}")
        if found:
            return found[0]
    raise table.error(
        table.header.number, f"{option}: no column {name!r} among {some(table.names, 30)}"
    )


def columns_by_role(table: Table, aliases: Aliases, taken: set[int]) -> dict[str, int]:
    """Each role's column, among those not `taken`. Two columns for one role are refused."""
    keys = {index: bare_key(name) for index, name in enumerate(table.names) if index not in taken}
    columns = {}
    for role, names in aliases.items():
        found = [index for index, bare in keys.items() if bare == names[0]]
        found = found or [index for index, bare in keys.items() if bare in names]
        if len(found) > 1 and role != "channel" and role not in POSITION:
            raise table.error(
                table.header.number,
                f"the columns {some([table.names[index] for index in found])} could each be the "
                f"{role}; rename all but one, or leave them out with --ignore",
            )
        if found:
            columns[role] = found[0]
    return columns
