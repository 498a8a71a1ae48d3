"""Small networks whose right answers can be seen at a glance."""

from tests.services import path


def device(name, megabits, **loss_db):
    return {"id": name, "traffic_bps": megabits * 1e6, "path_loss_db": loss_db, "noise_dbm": -95}


def street(**settings):
    """Three APs from west to east. `east` has no device, and `van` is between the other two."""
    aps = {"west": 0.0, "mid": 100.0, "east": 200.0}
    return {
        "network": {
            "bands": [{"id": "main", "bandwidth_hz": 10e6, "block_hz": 2.5e6}],
            "aps": [
                {"id": name, "max_power_dbm": 20, "position_m": [x, 0.0]} for name, x in aps.items()
            ],
            # No job runs unless a test asks for it.
            "period_s": 3600,
            "live": {"smoothing": 0, "lead_s": 0},
        }
        | settings,
        "reports": [
            {
                "ap": "west",
                "devices": [
                    device("cafe", 4, west=70, mid=100),
                    device("van", 8, west=80, mid=86, east=110),
                ],
            },
            {"ap": "mid", "devices": [device("shop", 2, mid=70, west=100, east=100)]},
            {"ap": "east", "devices": []},
        ],
    }


def devices_of(snapshot):
    return {it["id"]: it for report in snapshot["reports"] for it in report["devices"]}


def replanned(service, network, algorithm):
    """Have a new version published by changing the algorithm, and return it."""
    version = service.plan(network)["version"]
    changed = service.get(network) | {"algorithm": algorithm}
    service.http.put(path(network), json=changed).raise_for_status()
    service.http.post(path(network, "solve"))
    return service.plan(network, after=version)
