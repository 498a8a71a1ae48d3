"""A network of three APs in a row, for tests in which the solver is not the point."""


def network(aps=("a", "b", "c"), *, live=None, **settings):
    """Planned only when woken, unless it is given a `period_s`."""
    return {
        "bands": [{"id": "main", "bandwidth_hz": 10_000_000, "block_hz": 2_500_000}],
        "aps": [{"id": ap, "max_power_dbm": 23} for ap in aps],
        "algorithm": "strongest-ap",
        "period_s": 3600,
        "live": {"lead_s": 0} | (live or {}),
    } | settings


def device(name, traffic_bps=1_000_000, noise_dbm=-95, **path_loss_db):
    return {
        "id": name,
        "traffic_bps": traffic_bps,
        "path_loss_db": path_loss_db,
        "noise_dbm": noise_dbm,
    }


def report(ap, *devices, **more):
    return {"ap": ap, "devices": list(devices), **more}


def reports(**more):
    """Each AP has one device, to which it is the strongest."""
    return [
        report("a", device("u", a=80, b=100), **more),
        report("b", device("v", a=100, b=80, c=100), **more),
        report("c", device("w", b=100, c=80), **more),
    ]


def snapshot(**settings):
    return {"network": network(**settings), "reports": reports()}


def serving(plan):
    """By device, the AP that gives it most."""
    return {device["id"]: device["serving"][0] for device in plan["devices"]}


def part(plan, ap):
    return next(entry for entry in plan["aps"] if entry["id"] == ap)


def devices(snapshot):
    return {device["id"]: device for report in snapshot["reports"] for device in report["devices"]}
