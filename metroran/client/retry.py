"""When to try a request again."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

MAX_RETRY_AFTER_S = 300.0
"""A longer Retry-After is cut to this, so that one odd answer cannot silence an AP for a day."""


@dataclass(frozen=True)
class Retry:
    """Exponential back-off with jitter, so that a city's APs do not all come back at once."""

    attempts: int = 5
    """Tries in all, the first included."""
    first_delay_s: float = 0.5
    max_delay_s: float = 10.0

    def delay_s(self, failures: int, retry_after_s: float = 0.0) -> float:
        """The wait after so many failures in a row: never less than `retry_after_s`."""
        ceiling_s = min(self.max_delay_s, self.first_delay_s * 2.0 ** min(failures - 1, 32))
        return retry_after_s + random.uniform(ceiling_s / 2, ceiling_s)


def retry_after_s(header: str | None) -> float:
    """A Retry-After header, in seconds or as a date, as seconds from now. 0 if it is unreadable."""
    header = (header or "").strip()
    if header.isdecimal():
        return min(float(header), MAX_RETRY_AFTER_S)
    if when := http_date(header):
        return min(max((when - datetime.now(UTC)).total_seconds(), 0.0), MAX_RETRY_AFTER_S)
    return 0.0


def http_date(header: str | None) -> datetime | None:
    """The time in a header such as Date, or None if it is unreadable."""
    try:
        when = parsedate_to_datetime(header or "")
    except (ValueError, OverflowError):
        return None
    return when if when.tzinfo else when.replace(tzinfo=UTC)
