"""What processes have used, from Linux's /proc."""

import os
import time
from collections.abc import Iterator
from pathlib import Path


class Usage:
    """The processor time of some processes and their children, counted from its creation."""

    def __init__(self, pids: dict[str, int]) -> None:
        self._pids = pids
        self._started = time.monotonic()
        self._before_s = {name: _processor_s(pid) for name, pid in pids.items()}
        self._own_before_s = time.process_time()
        self._stolen_before_s = _stolen_s()

    def processor_s(self) -> dict[str, float]:
        used = {name: _processor_s(pid) - self._before_s[name] for name, pid in self._pids.items()}
        return used | {"load generator": time.process_time() - self._own_before_s}

    def cores(self) -> dict[str, float]:
        elapsed_s = time.monotonic() - self._started
        return {name: used_s / elapsed_s for name, used_s in self.processor_s().items()}

    def stolen_cores(self) -> float:
        """What the host of this virtual machine gave to others, which slows every figure."""
        return (_stolen_s() - self._stolen_before_s) / (time.monotonic() - self._started)

    def resident_bytes(self) -> dict[str, int]:
        page = os.sysconf("SC_PAGE_SIZE")
        return {
            name: page * sum(int(fields[21]) for fields in _family(pid))
            for name, pid in self._pids.items()
        }


def _stolen_s() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def _processor_s(pid: int) -> float:
    ticks = sum(int(field) for fields in _family(pid) for field in fields[11:15])
    return ticks / os.sysconf("SC_CLK_TCK")


def _family(pid: int) -> Iterator[list[str]]:
    """The fields of /proc/PID/stat from the third on, for a process and all below it."""
    folder = Path("/proc", str(pid))
    try:
        fields = (folder / "stat").read_text().rpartition(")")[2].split()
        children = " ".join(path.read_text() for path in folder.glob("task/*/children"))
    except (FileNotFoundError, ProcessLookupError):
        return
    yield fields
    for child in children.split():
        yield from _family(int(child))
