"""From a `Survey` to a snapshot, with a default for all that the survey leaves unsaid."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from controller.contract.errors import InputError, parse
from controller.contract.limits import MAX_DEVICES_PER_REPORT
from controller.contract.screening import PLAUSIBLE
from controller.contract.snapshot import Snapshot
from controller.radio.building import thermal_noise_dbm
from metroran.importing.account import Account, counted, some
from metroran.importing.options import ImportOptions
from metroran.importing.positions import Positions
from metroran.importing.scales import Scale
from metroran.importing.survey import Entry, Survey

BANDWIDTH_HZ = 10e6
TRAFFIC_BPS = 500_000.0
SUBCARRIER_HZ = 15e3
OCCUPIED_FRACTION = 0.9
"""Of an LTE channel, the part that holds subcarriers: 600 of them in 10 MHz."""


@dataclass(frozen=True)
class _Radio:
    """An AP's whole power, and the power that its readings are measured against."""

    power_dbm: float
    measured_dbm: float


def assemble(survey: Survey, options: ImportOptions, account: Account) -> Snapshot:
    bandwidth_hz = options.bandwidth_hz or BANDWIDTH_HZ
    if options.bandwidth_hz is None:
        account.assumed.append(f"one band of {bandwidth_hz / 1e6:g} MHz (--bandwidth-hz)")
    if options.block_hz is None:
        account.assumed.append("continuous spectrum, with no grid of blocks (--block-hz)")
    radios = _radios(survey, bandwidth_hz, options, account)
    positions = Positions([*survey.aps.values(), *survey.devices.values()])
    reports = _reports(survey, radios, positions, bandwidth_hz, options, account)
    aps = [
        {
            "id": name,
            "max_power_dbm": radio.power_dbm,
            "reference_power_dbm": survey.aps[name].numbers.get("reference_power_dbm"),
            "position_m": positions.of(survey.aps[name]),
            "tier": survey.aps[name].labels.get("tier"),
        }
        for name, radio in radios.items()
    ]
    band = {"id": "main", "bandwidth_hz": bandwidth_hz, "block_hz": options.block_hz}
    settings = options.model_dump(include={"association", "objective"}, exclude_none=True)
    snapshot = parse(
        Snapshot, {"network": {"bands": [band], "aps": aps, **settings}, "reports": reports}
    )
    for name in ("association", "objective"):
        if name not in settings:
            account.assumed.append(f"the {name} is {getattr(snapshot.network, name)} (--{name})")
    return snapshot


def _filled(
    entries: dict[str, Entry], role: str, default: float, noun: str
) -> tuple[dict[str, float], str | None]:
    """Each entry's value or the default, and in words which of them have the default."""
    values = {name: entry.numbers.get(role, default) for name, entry in entries.items()}
    lacking = [name for name, entry in entries.items() if role not in entry.numbers]
    if len(lacking) == len(entries):
        return values, f"every {noun}"
    return values, f"{counted(len(lacking), noun)} ({some(lacking)})" if lacking else None


def _radios(
    survey: Survey, bandwidth_hz: float, options: ImportOptions, account: Account
) -> dict[str, _Radio]:
    """In order of id, so that the order of a table's rows and columns does not matter."""
    aps, scale = dict(sorted(survey.aps.items())), survey.scale
    default_dbm = scale.usual_power_dbm if options.power_dbm is None else options.power_dbm
    power_dbm, which = _filled(aps, "max_power_dbm", default_dbm, "AP")
    if which and (options.power_dbm is None or options.ap_table):
        account.assumed.append(f"{default_dbm:g} dBm for {which} (--power-dbm, --ap-table)")
    if not scale.per_resource_element:
        return {name: _Radio(dbm, dbm) for name, dbm in power_dbm.items()}

    subcarrier_hz = options.subcarrier_hz or SUBCARRIER_HZ
    subcarriers = max(1, round(OCCUPIED_FRACTION * bandwidth_hz / subcarrier_hz))
    spread_db = round(10 * math.log10(subcarriers), 1)
    given = options.reference_power_dbm
    _, which = _filled(aps, "reference_power_dbm", 0, "AP")
    if which and given is None:
        account.assumed.append(
            f"a reference power {spread_db:g} dB below the full power, for {subcarriers} "
            f"subcarriers of {subcarrier_hz / 1e3:g} kHz, for {which} "
            "(--reference-power-dbm, --subcarrier-hz)"
        )
    return {
        name: _Radio(
            dbm,
            aps[name].numbers.get(
                "reference_power_dbm", dbm - spread_db if given is None else given
            ),
        )
        for name, dbm in power_dbm.items()
    }


def _reports(
    survey: Survey,
    radios: dict[str, _Radio],
    positions: Positions,
    bandwidth_hz: float,
    options: ImportOptions,
    account: Account,
) -> list[dict[str, Any]]:
    """Every AP reports, so that one with no devices is idle and not silent."""
    traffic_bps, noise_dbm = _traffic_and_noise(survey.devices, bandwidth_hz, options, account)
    served: dict[str, list[dict[str, Any]]] = defaultdict(list)
    on_strongest = crowded = 0
    for name, entry in survey.devices.items():
        loss_db = _losses(entry, survey.scale, radios, account)
        if not loss_db:
            account.skip("devices with no reading left")
            continue
        received_dbm = {ap: radios[ap].power_dbm - loss for ap, loss in loss_db.items()}
        order = sorted(received_dbm, key=lambda ap: (-round(received_dbm[ap], 6), ap))
        if entry.labels.get("serving") in loss_db:
            order.sort(key=lambda ap: ap != entry.labels["serving"])
        else:
            on_strongest += 1
        listed, others = order[: options.neighbours], order[options.neighbours :]
        crowded += bool(others)
        device = {
            "id": name,
            "traffic_bps": round(traffic_bps[name], 3),
            "priority": entry.numbers.get("priority", 1.0),
            "path_loss_db": {ap: loss_db[ap] for ap in listed},
            "noise_dbm": _sum_dbm([noise_dbm[name], *(received_dbm[ap] for ap in others)]),
            "position_m": positions.of(entry),
        }
        served[order[0]].append(device)
    _require_reportable(served)
    if on_strongest:
        account.assumed.append(
            f"the strongest AP serves {counted(on_strongest, 'device')} now (a column serving_ap)"
        )
    if crowded:
        account.assumed.append(
            f"beyond the strongest {options.neighbours}, APs count as noise at full power, for "
            f"{counted(crowded, 'device')} (--neighbours)"
        )
    return [{"ap": ap, "devices": served[ap]} for ap in radios]


def _traffic_and_noise(
    devices: dict[str, Entry], bandwidth_hz: float, options: ImportOptions, account: Account
) -> tuple[dict[str, float], dict[str, float]]:
    usual_bps = TRAFFIC_BPS if options.traffic_bps is None else options.traffic_bps
    traffic_bps, which = _filled(devices, "traffic_bps", usual_bps, "device")
    if which and options.traffic_bps is None:
        account.assumed.append(f"{usual_bps:,.0f} bit/s for {which} (--traffic-bps, --traffic)")
    usual_dbm = options.noise_dbm or thermal_noise_dbm(bandwidth_hz)
    noise_dbm, which = _filled(devices, "noise_dbm", usual_dbm, "device")
    if which and options.noise_dbm is None:
        account.assumed.append(f"thermal noise of {usual_dbm:.1f} dBm for {which} (--noise-dbm)")
    return traffic_bps, noise_dbm


def _losses(
    entry: Entry, scale: Scale, radios: dict[str, _Radio], account: Account
) -> dict[str, float]:
    low, high = PLAUSIBLE["path_loss_db"]
    losses = {}
    for ap, reading in entry.readings.items():
        loss_db = reading if scale.is_loss else radios[ap].measured_dbm - reading - scale.offset_db
        if low <= loss_db <= high:
            losses[ap] = round(loss_db, 6)
        else:
            account.skip(f"readings that give a path loss outside {low:g} to {high:g} dB")
    return losses


def _sum_dbm(levels_dbm: Iterable[float]) -> float:
    total_dbm = 10 * math.log10(math.fsum(10 ** (level / 10) for level in levels_dbm))
    return min(round(total_dbm, 2), PLAUSIBLE["noise_dbm"][1])


def _require_reportable(served: dict[str, list[dict[str, Any]]]) -> None:
    if not served:
        raise InputError("no reading gives a plausible path loss; check --kind and the APs' powers")
    for ap, devices in served.items():
        if len(devices) > MAX_DEVICES_PER_REPORT:
            raise InputError(
                f"AP {ap!r} would serve {len(devices)} devices, and the limit is "
                f"{MAX_DEVICES_PER_REPORT}; group nearby rows with --device and --repeats"
            )
