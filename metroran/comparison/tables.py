"""A comparison as tables for a terminal."""

from collections.abc import Callable

from rich import box
from rich.table import Table
from rich.text import Text

from metroran.comparison.sweep import Comparison, Point

Column = tuple[str, Callable[[Point], str]]


def tables(comparison: Comparison) -> list[Table | Text]:
    """The sweep, the largest stable loads, and a line for each algorithm that was not run."""
    parts: list[Table | Text] = [_sweep(comparison), _limits(comparison)]
    proofs = [point.summary.certificate for point in comparison.points]
    if proof := next(filter(None, proofs), None):
        parts.append(Text(f"The certified gap covers {proof.scope}."))
    return parts + [Text(f"{name} was not run: {why}") for name, why in comparison.refused.items()]


def _table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, padding=0)
    for heading in headings:
        table.add_column(
            heading, justify="left" if heading == "algorithm" else "right", no_wrap=True
        )
    return table


def _limits(comparison: Comparison) -> Table:
    table = _table("algorithm", "largest\nstable load", "times\nstrongest-ap")
    for algorithm, load in comparison.largest_load.items():
        gain = comparison.gain(algorithm)
        table.add_row(algorithm, _figure(load), f"{gain:.2f}" if gain else "")
    return table


def _sweep(comparison: Comparison) -> Table:
    columns = _columns(comparison)
    table = _table("load", *(heading for heading, _ in columns))
    for before, point in zip([None, *comparison.points], comparison.points, strict=False):
        opens = before is None or before.load != point.load
        if opens and before:
            table.add_section()
        table.add_row(f"{point.load:g}" if opens else "", *(cell(point) for _, cell in columns))
    return table


def _columns(comparison: Comparison) -> list[Column]:
    points = comparison.points
    columns: list[Column] = [("algorithm", lambda p: p.algorithm), ("model\ndelay, ms", _model)]
    if any(point.summary.expected_delay_s for point in points):
        columns.append(("expected,\nms", lambda p: _figure(p.summary.expected_delay_s, 1e3)))
    if points[0].simulated:
        columns += [("simulated\ndelay, ms", _simulated), ("99th\npct, ms", _tail)]
    columns.append(("head-\nroom", lambda p: f"{p.summary.headroom or 0:.2f}"))
    if comparison.snapshot.network.objective in ("proportional_fair", "sum_rate"):
        columns.append(("utility", lambda p: _figure(p.summary.utility, digits=4)))
    if comparison.counts_energy:
        columns.append(("watts", lambda p: _figure(p.summary.power_w)))
        columns.append(("APs\nasleep", lambda p: str(p.summary.sleeping_aps)))
    if any(point.summary.certificate for point in points):
        columns.append(("gap", lambda p: f"{c.gap:.1%}" if (c := p.summary.certificate) else ""))
    return [*columns, ("solve,\ns", lambda p: f"{p.summary.solve_s:.2f}")]


def _model(point: Point) -> str:
    if point.stable:
        return _figure(point.summary.mean_delay_s, 1e3)
    return f"{len(point.summary.devices_short)} short"


def _simulated(point: Point) -> str:
    delay = point.simulated and point.simulated.mean_delay_s
    if not delay:
        return "unstable"
    return f"{_figure(delay.value, 1e3)} ± {_figure(delay.high - delay.value, 1e3, 2)}"


def _tail(point: Point) -> str:
    delay = point.simulated and point.simulated.p99_delay_s
    return _figure(delay.value, 1e3) if delay else ""


def _figure(value: float | None, scale: float = 1.0, digits: int = 3) -> str:
    if value is None:
        return ""
    value *= scale
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}"
