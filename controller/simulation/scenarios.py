"""Built-in simulated networks, at the density of Zhou's section 4.6."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from controller.arrays import Floats
from controller.contract.errors import InputError, parse
from controller.contract.snapshot import Snapshot
from controller.radio.building import thermal_noise_dbm
from controller.simulation.propagation import path_loss_db

BANDWIDTH_HZ = 10e6
BLOCK_HZ = 625e3
PACKET_BITS = 500_000
UNLICENSED_BAND = {
    "id": "unlicensed",
    "bandwidth_hz": BANDWIDTH_HZ,
    "access": "listen_before_talk",
    "efficiency": 0.8,
    "vacation_s2": 1e-3,
}
_DEVICES_AT_ONCE = 250


@dataclass(frozen=True)
class Sites:
    """APs of one kind."""

    count: int
    power_dbm: float
    tier: str | None = None


@dataclass(frozen=True)
class Layout:
    """APs and devices dropped uniformly on a square."""

    side_m: float
    devices: int
    sites: tuple[Sites, ...]


LAYOUTS = {
    "hamlet": Layout(420, 25, (Sites(10, 23),)),
    "town": Layout(1330, 250, (Sites(100, 23),)),
    "metro": Layout(4200, 2500, (Sites(1000, 23),)),
    "region": Layout(13_280, 25_000, (Sites(10_000, 23),)),
    "tiers": Layout(
        3000, 900, (Sites(9, 46, "macro"), Sites(45, 33, "pico"), Sites(90, 23, "femto"))
    ),
}


def scenario(
    name: str | Layout,
    *,
    seed: int = 1,
    load: float = 1.0,
    neighbours: int = 16,
    continuous: bool = False,
    unlicensed: bool = False,
    **settings: Any,
) -> Snapshot:
    """A simulated snapshot in which each device is reported by its strongest AP.

    load: the mean packets/s per device; each device has between half and one and a half times it.
    neighbours: how many APs a device lists. The others, at full power, are in its noise.
    unlicensed: add a listen-before-talk band of the same width.
    settings: fields of the network, such as `association="multi"`.
    """
    layout = layout_named(name) if isinstance(name, str) else name
    rng = np.random.default_rng([seed, 0x5CE7E])
    kinds = [sites for sites in layout.sites for _ in range(sites.count)]
    ap_m = rng.uniform(0, layout.side_m, (len(kinds), 2)).round(1)
    device_m = rng.uniform(0, layout.side_m, (layout.devices, 2)).round(1)
    traffic_bps = (load * PACKET_BITS * rng.uniform(0.5, 1.5, layout.devices)).round()
    aps = [
        {"id": f"ap-{index}", "max_power_dbm": kind.power_dbm, "position_m": at, "tier": kind.tier}
        for index, (kind, at) in enumerate(zip(kinds, ap_m.tolist(), strict=True))
    ]
    ids, power_dbm = [str(ap["id"]) for ap in aps], np.array([kind.power_dbm for kind in kinds])

    reported: dict[str, list[dict[str, Any]]] = {name: [] for name in ids}
    for first in range(0, layout.devices, _DEVICES_AT_ONCE):
        distance_m = cdist(device_m[first : first + _DEVICES_AT_ONCE], ap_m)
        draws = rng.random(distance_m.shape), rng.standard_normal(distance_m.shape)
        figures = measurements(path_loss_db(distance_m, *draws), power_dbm, ids, neighbours)
        for index, measured in enumerate(figures, first):
            device = {"id": f"ue-{index}", "traffic_bps": float(traffic_bps[index])}
            strongest = next(iter(measured["path_loss_db"]))
            reported[strongest].append(device | measured | {"position_m": device_m[index].tolist()})

    grid = {} if continuous else {"block_hz": BLOCK_HZ}
    bands = [{"id": "main", "bandwidth_hz": BANDWIDTH_HZ}, UNLICENSED_BAND][: 1 + unlicensed]
    network = {"bands": [band | grid for band in bands], "aps": aps} | settings
    reports = [{"ap": ap, "devices": devices} for ap, devices in reported.items()]
    return parse(Snapshot, {"network": network, "reports": reports})


def layout_named(name: str) -> Layout:
    if name not in LAYOUTS:
        raise InputError(f"{name!r} is not one of {', '.join(LAYOUTS)}", field="scenario")
    return LAYOUTS[name]


def measurements(
    loss_db: Floats, power_dbm: Floats, ap_ids: list[str], neighbours: int
) -> list[dict[str, Any]]:
    """Each device's `path_loss_db`, strongest AP first, and `noise_dbm`. loss_db: [device, AP]."""
    received_mw = 10 ** ((power_dbm - loss_db) / 10)
    count = min(neighbours, len(ap_ids))
    listed = np.argpartition(-received_mw, count - 1, axis=1)[:, :count]
    order = np.argsort(-np.take_along_axis(received_mw, listed, 1), axis=1)
    listed = np.take_along_axis(listed, order, 1)
    np.put_along_axis(received_mw, listed, 0, 1)
    noise_dbm = 10 * np.log10(10 ** (thermal_noise_dbm(BANDWIDTH_HZ) / 10) + received_mw.sum(1))
    losses = np.take_along_axis(loss_db, listed, 1).round(1).tolist()
    return [
        {"path_loss_db": {ap_ids[ap]: db for ap, db in zip(aps, dbs, strict=True)}, "noise_dbm": n}
        for aps, dbs, n in zip(listed.tolist(), losses, noise_dbm.round(1).tolist(), strict=True)
    ]
