"""A comparison as CSV files. A figure that does not exist is an empty cell."""

from pathlib import Path

from controller.simulation.outcome import Estimate
from metroran.comparison.sweep import Comparison, Point
from metroran.files.spreadsheet import write_csv

Cell = str | float | None
_SIMULATED = ("mean_delay_s", "median_delay_s", "p99_delay_s", "transmission_s", "throughput_bps")


def write_sheets(comparison: Comparison, source: str, folder: Path) -> list[Path]:
    """`source` names the network in every row, so that several runs can be pasted together."""
    sweep = [{"network": source} | _row(point) for point in comparison.points]
    limits: list[list[Cell]] = [
        [source, algorithm, load, comparison.gain(algorithm), None]
        for algorithm, load in comparison.largest_load.items()
    ]
    limits += [[source, name, None, None, why] for name, why in comparison.refused.items()]
    header = [
        "network",
        "algorithm",
        "largest_stable_load",
        "times_strongest_ap",
        "not_run_because",
    ]
    paths = [folder / "sweep.csv", folder / "capacity.csv"]
    write_csv(paths[0], list(sweep[0]), [list(row.values()) for row in sweep])
    write_csv(paths[1], header, limits)
    return paths


def _row(point: Point) -> dict[str, Cell]:
    summary, outcome = point.summary, point.simulated
    row: dict[str, Cell] = {
        "algorithm": point.algorithm,
        "load": point.load,
        "status": "stable" if point.stable else "overloaded",
        "mean_delay_s": summary.mean_delay_s,
        "expected_delay_s": summary.expected_delay_s,
        "headroom": summary.headroom,
        "traffic_carried": summary.traffic_carried,
        "devices_short": len(summary.devices_short),
        "utility": summary.utility,
        "certified_gap": summary.certificate.gap if summary.certificate else None,
        "power_w": summary.power_w,
        "sleeping_aps": summary.sleeping_aps,
        "solve_s": summary.solve_s,
        "simulated_status": outcome.status if outcome else None,
    }
    for name in _SIMULATED:
        figure: Estimate | None = getattr(outcome, name, None)
        stem, unit = name.rsplit("_", 1)
        for part, suffix in ("value", ""), ("low", "_low"), ("high", "_high"):
            row[f"simulated_{stem}{suffix}_{unit}"] = getattr(figure, part, None)
    return row
