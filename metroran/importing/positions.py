"""Positions in metres, for the map."""

import math
from collections.abc import Iterable

from metroran.importing.survey import Entry

_METRES_PER_DEGREE = 111_195.0


class Positions:
    """Places degrees on a plane that touches the earth at their south-western corner."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        known = [entry.numbers for entry in entries]
        # Metres and degrees have different origins, so one map cannot hold both.
        self._in_metres = any("x_m" in each and "y_m" in each for each in known)
        self._south = min((each["latitude"] for each in known if "latitude" in each), default=0)
        self._west = min((each["longitude"] for each in known if "longitude" in each), default=0)

    def of(self, entry: Entry) -> tuple[float, float] | None:
        across, up = ("x_m", "y_m") if self._in_metres else ("longitude", "latitude")
        if across not in entry.numbers or up not in entry.numbers:
            return None
        x, y = entry.numbers[across], entry.numbers[up]
        if self._in_metres:
            return x, y
        east = (x - self._west + 180) % 360 - 180
        return (
            round(east * _METRES_PER_DEGREE * math.cos(math.radians(self._south)), 1),
            round((y - self._south) * _METRES_PER_DEGREE, 1),
        )
