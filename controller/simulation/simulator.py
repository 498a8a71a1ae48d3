"""Run a plan packet by packet."""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats, Ints
from controller.contract.errors import Cause, InputError
from controller.contract.plan import Plan
from controller.contract.snapshot import Snapshot
from controller.radio.building import build_problem
from controller.radio.checker import rule_violations
from controller.radio.problem import Problem
from controller.radio.queues import packets_waiting, vacations_s2
from controller.radio.score import score
from controller.radio.segments import allocation_of
from controller.simulation.batch_means import Window, drifts, interval, mean_of, quantile_of
from controller.simulation.events import play
from controller.simulation.outcome import DeviceOutcome, Outcome
from controller.simulation.traffic import SPREAD, Distribution, draw_packets, mean_vacation_s
from controller.simulation.wiring import wire

MIN_PACKETS = 1_000
MAX_PACKETS = 20_000_000
MIN_LOAD, MAX_LOAD = 1e-6, 1e6
_FEW_PACKETS_PER_DEVICE = 100
_LONGEST_RUN = 1e13
"""In transmission times. Beyond it, a float no longer tells a packet's start from its end."""


@dataclass(frozen=True)
class _Log:
    """Every packet of a run. All are [packet]."""

    device: Ints
    band: Ints
    bits: Floats
    arrival_s: Floats
    start_s: Floats
    end_s: Floats


def simulate(
    snapshot: Snapshot,
    plan: Plan,
    *,
    packets: int = 1_000_000,
    load: float = 1.0,
    always_busy: bool = False,
    lengths: Distribution | None = None,
    vacations: Distribution = "exponential",
    seed: int = 0,
) -> Outcome:
    """Send Poisson traffic through a plan, at rates that follow the APs that are really sending.

    packets: how many arrive in the whole network.
    load: multiplies every device's traffic. The plan and its split between bands stay as they are.
    always_busy: every AP sends on all its segments all the time, as the plan's own figures assume.
    lengths: of packets; by default as the network's `packet_std_bits` says.
    vacations: how the wait for a listen-before-talk channel is distributed.

    Raises `InputError` if the plan does not fit the snapshot or there is no traffic.
    """
    _require_sensible(packets, load, lengths, vacations, seed)
    if lengths is not None:
        spread_bits = SPREAD[lengths] * snapshot.network.mean_packet_bits
        network = snapshot.network.model_copy(update={"packet_std_bits": spread_bits})
        snapshot = snapshot.model_copy(update={"network": network})
    problem = build_problem(snapshot)
    if broken := list(rule_violations(problem, plan)):
        more = [Cause("plan", rule) for rule in broken[1:5]]
        raise InputError(f"it does not fit the snapshot: {broken[0]}", field="plan", more=more)
    if not problem.busy.any():
        raise InputError("no device has traffic, so there is nothing to simulate", field="snapshot")

    allocation = allocation_of(problem, plan)
    figures = score(problem, allocation)
    split_bps = figures.split_bps * load
    if packets * float(figures.rate_bps.max()) > _LONGEST_RUN * float(split_bps.sum()):
        raise InputError("the traffic is too light to time this many packets", field="packets")
    spread = float(np.sqrt(problem.packet_moment - 1))
    by_band, duration_s = draw_packets(problem, split_bps, packets, spread, vacations, seed)
    columns = []
    for index, (channel, drawn) in enumerate(zip(problem.channels, by_band, strict=True)):
        times = play(
            wire(problem, channel, allocation.bands[index]), drawn, always_busy=always_busy
        )
        band = np.full(len(drawn.bits), index, np.int8)
        columns.append((drawn.device, band, drawn.bits, drawn.arrival_s, *times))
    log = _Log(*map(np.concatenate, zip(*columns, strict=True)))

    utilisation = _utilisation(problem, log, duration_s, split_bps, figures.rate_bps, vacations)
    arrivals = split_bps.sum() / problem.network.mean_packet_bits
    model_s = packets_waiting(problem, figures.rate_bps, split_bps).sum() / arrivals
    return _outcome(problem, log, Window(duration_s), utilisation, model_s, split_bps.sum(), seed)


def require_packets(packets: int) -> None:
    if not (isinstance(packets, int) and MIN_PACKETS <= packets <= MAX_PACKETS):
        message = f"must be a whole number from {MIN_PACKETS:,} to {MAX_PACKETS:,}, not {packets}"
        raise InputError(message, field="packets")


def _require_sensible(
    packets: int, load: float, lengths: str | None, vacations: str, seed: int
) -> None:
    require_packets(packets)
    if not MIN_LOAD <= load <= MAX_LOAD:
        raise InputError(f"must be from {MIN_LOAD:g} to {MAX_LOAD:g}, not {load}", field="load")
    for field, name in ("lengths", lengths or "fixed"), ("vacations", vacations):
        if name not in SPREAD:
            raise InputError(f"must be {' or '.join(SPREAD)}, not {name!r}", field=field)
    if seed < 0:
        raise InputError(f"must be 0 or more, not {seed}", field="seed")


def _utilisation(
    problem: Problem,
    log: _Log,
    duration_s: float,
    split_bps: Floats,
    planned_bps: Floats,
    vacations: Distribution,
) -> Floats:
    """[device]: the time per second that its busiest queue needs. From 1 up it is unstable.

    Only the rate at which each queue was served is taken from the run. Its traffic is the known
    mean and not what happened to arrive, so a queue near its limit is not misjudged by luck.
    """
    sent = (log.start_s < duration_s) & np.isfinite(log.end_s)
    queue = log.device[sent] * split_bps.shape[1] + log.band[sent]
    bits = np.bincount(queue, log.bits[sent], split_bps.size).reshape(split_bps.shape)
    taken_s = np.bincount(queue, log.end_s[sent] - log.start_s[sent], split_bps.size)
    taken_s = taken_s.reshape(split_bps.shape)
    away_s = mean_vacation_s(vacations_s2(problem), vacations)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rate_bps = np.where(taken_s > 0, bits / taken_s, planned_bps)
        needed = split_bps * (1 / rate_bps + away_s / problem.network.mean_packet_bits)
    return np.asarray(np.where(split_bps > 0, needed, 0).max(axis=1))


def _outcome(
    problem: Problem,
    log: _Log,
    window: Window,
    utilisation: Floats,
    model_delay_s: float,
    offered_bps: float,
    seed: int,
) -> Outcome:
    stable = utilisation < 1
    delay_s = log.end_s - log.arrival_s
    steady = stable[log.device]
    steady_delays = window.batches(delay_s[steady], log.arrival_s[steady])
    delays = steady_delays if stable.all() else []
    done = np.isfinite(log.end_s)
    transmissions = window.batches(log.end_s[done] - log.start_s[done], log.start_s[done])
    carried_bps = np.array([bits.sum() for bits in window.batches(log.bits, log.end_s)])
    carried_bps /= window.batch_s

    measured = window.holds(log.arrival_s)
    counts = np.bincount(log.device[measured], minlength=problem.n_devices)
    total_s = np.bincount(log.device[measured], delay_s[measured], problem.n_devices)
    devices = [
        DeviceOutcome(
            id=problem.device_ids[j],
            packets=int(counts[j]),
            mean_delay_s=float(total_s[j] / counts[j]) if stable[j] and counts[j] else None,
            utilisation=float(utilisation[j]) if np.isfinite(utilisation[j]) else None,
            stable=bool(stable[j]),
        )
        for j in np.flatnonzero(problem.busy).tolist()
    ]
    warnings = list(problem.warnings)
    if counts.sum() < _FEW_PACKETS_PER_DEVICE * len(devices):
        warnings.append(
            f"fewer than {_FEW_PACKETS_PER_DEVICE} packets per device were measured, so queues "
            "may not have filled and delays may be too low; simulate more packets"
        )
    elif drifts(steady_delays):
        warnings.append(
            "the delay drifts over the run, so its intervals are too narrow; simulate more packets"
        )
    return Outcome(
        status="stable" if stable.all() else "unstable",
        mean_delay_s=mean_of(delays),
        median_delay_s=quantile_of(delays, 0.5),
        p99_delay_s=quantile_of(delays, 0.99),
        stable_mean_delay_s=mean_of(steady_delays),
        transmission_s=mean_of(transmissions),
        throughput_bps=interval(carried_bps.mean(), carried_bps),
        offered_bps=float(offered_bps),
        model_delay_s=float(model_delay_s) if np.isfinite(model_delay_s) else None,
        packets=int(counts.sum()),
        simulated_s=window.duration_s,
        seed=seed,
        devices=devices,
        warnings=warnings,
    )
