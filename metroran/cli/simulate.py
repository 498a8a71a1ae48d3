"""`metroran simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.contract.errors import InputError

if TYPE_CHECKING:
    from controller.simulation.outcome import Estimate, Outcome

_NAMED = 5


def command(
    snapshot: Annotated[Path, typer.Argument(help="A network and its reports, as JSON.")],
    plan: Annotated[
        Path | None, typer.Argument(help="The plan to run. Without one, the snapshot is solved.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write every figure, as JSON.")
    ] = None,
    packets: Annotated[int, typer.Option(help="How many arrive in all.")] = 1_000_000,
    load: Annotated[float, typer.Option(help="Multiplies the traffic; the plan stays.")] = 1.0,
    always_busy: Annotated[
        bool, typer.Option("--always-busy", help="Idle APs interfere too, as the plan assumes.")
    ] = False,
    lengths: Annotated[
        Literal["exponential", "fixed"] | None,
        typer.Option(help="Of packets. Replaces the network's."),
    ] = None,
    vacations: Annotated[
        Literal["exponential", "fixed"],
        typer.Option(help="The wait for a listen-before-talk channel."),
    ] = "exponential",
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same packets.")] = 0,
) -> None:
    """Run a plan packet by packet, and measure its delay and throughput."""
    from controller.contract.plan import Plan
    from controller.contract.snapshot import Snapshot
    from controller.planning.planner import solve
    from controller.simulation.simulator import simulate
    from metroran.files.documents import read_document, write_document

    for given in filter(None, (snapshot, plan)):
        if output and output.exists() and given.exists() and output.samefile(given):
            raise InputError(f"is {given} itself, which would be lost", field="--output")
    network = read_document(snapshot, Snapshot)
    outcome = simulate(
        network,
        read_document(plan, Plan) if plan else solve(network, seed=seed),
        packets=packets,
        load=load,
        always_busy=always_busy,
        lengths=lengths,
        vacations=vacations,
        seed=seed,
    )
    for warning in outcome.warnings:
        typer.echo(f"warning: {warning}", err=True)
    typer.echo(_describe(outcome))
    if output:
        write_document(output, outcome)


def _describe(outcome: "Outcome") -> str:
    lines = [
        f"{outcome.status}: {outcome.packets:,} packets measured over "
        f"{outcome.simulated_s:,.1f} simulated seconds, with 95% intervals"
    ]
    if unstable := outcome.unstable_devices:
        names = ", ".join(map(repr, unstable[:_NAMED])) + (", …" if len(unstable) > _NAMED else "")
        lines.append(f"queues grow without end at {len(unstable)} of the devices: {names}")
    for label, figure in (
        ("mean delay", outcome.mean_delay_s),
        ("median delay", outcome.median_delay_s),
        ("99th percentile", outcome.p99_delay_s),
        ("others' mean delay", outcome.stable_mean_delay_s if unstable else None),
        ("transmission time", outcome.transmission_s),
    ):
        if figure:
            lines.append(_line(label, figure, 1e3, "ms"))
    offered = f" of {_rounded(outcome.offered_bps / 1e6)} offered"
    lines.append(_line("throughput", outcome.throughput_bps, 1e-6, "Mbit/s") + offered)
    model_s = outcome.model_delay_s
    predicted = "overload" if model_s is None else f"a mean delay of {_rounded(model_s * 1e3)} ms"
    lines.append(f"the plan's model, with every AP busy, predicts {predicted}")
    return "\n".join(lines)


def _line(label: str, figure: "Estimate", scale: float, unit: str) -> str:
    value, low, high = (_rounded(scale * x) for x in (figure.value, figure.low, figure.high))
    return f"{label:<18}{value:>9} {unit} ({low} to {high})"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
