"""Reports in, and all that a snapshot is assembled from out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json

from controller.contract.limits import MAX_DEVICES
from controller.contract.network import Network
from controller.contract.report import Report
from controller.contract.snapshot import Restrictions
from controller.live.assembly import Arrival, Assembly, Failure, assemble
from controller.store.connection import Argument, Store
from controller.store.packing import unpack
from controller.store.state import mapping_of

_BULKY_REPORTS = 100


@dataclass(frozen=True)
class Inputs:
    """A network and its live reports at one moment, still encoded so as to be cheap to pass on."""

    now_us: int
    network: bytes
    restrictions: bytes
    reports: list[bytes]
    """By reporting AP, lines of a time and a report."""
    failures: dict[str, Failure]
    memory: bytes | None

    @classmethod
    def of(cls, reply: list[Any]) -> "Inputs":
        now_us, network, restrictions, reports, failed_at, failure_counts, memory = reply
        counts = mapping_of(failure_counts)
        failures = {
            device: Failure(int(float(at_us)), int(counts[device]))
            for device, at_us in mapping_of(failed_at).items()
        }
        return cls(int(now_us), network, restrictions, reports, failures, memory)

    def assembled(self) -> Assembly:
        """Takes time in proportion to the network, so is not for an event loop."""
        lines = (line.split(b" ", 1) for stored in self.reports for line in stored.split(b"\n"))
        return assemble(
            Network.model_validate_json(self.network),
            Restrictions.model_validate_json(self.restrictions),
            [Arrival(int(at_us), from_json(report)) for at_us, report in lines],
            self.failures,
            from_json(unpack(self.memory)) if self.memory else None,
            self.now_us,
        )


async def save_reports(
    store: Store, network: str, revision: int, reports: Sequence[Report], digest: str = ""
) -> None:
    """Store reports that were screened against `revision`: all of them, in order, or none.

    digest: of the token of the AP that sent its own report.
    Raises `ChangedError`, `RevokedError`, or `InputError` past the limit on devices.
    """
    arguments: list[Argument] = []
    for report in reports:
        # An AP can speak only for the devices that it has.
        failed = set(report.failed_handovers or ())
        failed = failed and failed.intersection(device.id for device in report.devices)
        arguments += (report.ap, len(report.devices), report.applied_version or 0)
        arguments += (report.model_dump_json(), len(failed), *failed)
    bulky = len(reports) > _BULKY_REPORTS
    await store.run("save_reports", network, revision, digest, MAX_DEVICES, *arguments, bulky=bulky)


async def read_inputs(store: Store, network: str) -> Inputs:
    """Raises `NotFoundError`."""
    return Inputs.of(await store.run("read_inputs", network, bulky=True))


async def read_planned_snapshot(store: Store, network: str) -> bytes:
    """The packed snapshot that the last plan was scored on. Raises `NotFoundError`."""
    packed: bytes = await store.run("read_planned_snapshot", network, bulky=True)
    return packed
