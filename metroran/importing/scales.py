"""What the numbers in a column can mean."""

from collections.abc import Mapping
from dataclasses import dataclass

from controller.contract.screening import PLAUSIBLE
from metroran.importing.options import Kind


@dataclass(frozen=True)
class Quantity:
    """The range of a column's values, and the factor for each unit in which it may be written."""

    low: float
    high: float
    units: Mapping[str, float]
    """In small letters. The first is what a column with no unit is in."""
    may_be_large: bool = False
    """It may have a mark between its thousands."""
    dispensable: bool = False
    """A bad value is dropped and named, and does not stop the import."""

    @property
    def advice(self) -> str:
        unit = next(iter(self.units), "plain numbers").replace("db", "dB")
        return f"the column must be in {unit}"


_DB = {"db": 1.0}
_DBM = {"dbm": 1.0, "db": 1.0}
_RATES = {
    prefix + unit: factor
    for prefix, factor in (("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9))
    for unit in ("bit/s", "bits/s", "bit_s", "bps", "b/s")
}
_COORDINATE = Quantity(-1e8, 1e8, {"m": 1.0, "km": 1e3}, may_be_large=True, dispensable=True)

QUANTITIES = {
    "traffic_bps": Quantity(0, 1e13, _RATES, may_be_large=True),
    "priority": Quantity(1e-3, 1e3, {}, dispensable=True),
    "noise_dbm": Quantity(*PLAUSIBLE["noise_dbm"], _DBM, dispensable=True),
    "max_power_dbm": Quantity(-30, 90, _DBM),
    "reference_power_dbm": Quantity(-90, 90, _DBM),
    "x_m": _COORDINATE,
    "y_m": _COORDINATE,
    "latitude": Quantity(-90, 90, {}, dispensable=True),
    "longitude": Quantity(-180, 180, {}, dispensable=True),
}


@dataclass(frozen=True)
class Scale:
    """One kind of reading. A reading plus `offset_db` is a path loss or a level in dBm."""

    description: str
    quantity: Quantity
    usual_power_dbm: float
    is_loss: bool = False
    per_resource_element: bool = False
    offset_db: float = 0.0


_LEVEL = Quantity(*PLAUSIBLE["rsrp_dbm"], _DBM)

SCALES: dict[Kind, Scale] = {
    "path-loss": Scale("path loss", Quantity(*PLAUSIBLE["path_loss_db"], _DB), 23, is_loss=True),
    "rssi": Scale("RSSI", _LEVEL, 20),
    "rsrp": Scale("RSRP", _LEVEL, 43, per_resource_element=True),
    "lte-index": Scale(
        "LTE RSRP indexes", Quantity(0, 97, {}), 43, per_resource_element=True, offset_db=-141
    ),
    # In NR, 127 is not a measurement.
    "nr-index": Scale(
        "NR RSRP indexes", Quantity(0, 126, {}), 43, per_resource_element=True, offset_db=-157
    ),
}
