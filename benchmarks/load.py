"""The service under load, on loopback. docs/scaling.md has the results.

    python -m benchmarks.load rate             reports a second, against an empty FastAPI route
    python -m benchmarks.load city metro       1,000 APs report and long-poll while it is solved
    python -m benchmarks.load city region      10,000 APs

It starts its own store, API and worker, and needs Linux and the `test` extra.
"""

import argparse
import asyncio
import gc
import itertools
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import httpx
import numpy as np
import uvloop

from benchmarks.load_city import NETWORK, City, Reports, issue_tokens
from benchmarks.load_usage import Usage
from benchmarks.load_wire import Wire, request
from controller.contract.snapshot import Snapshot
from controller.contract.status import History
from controller.simulation.scenarios import LAYOUTS, scenario
from metroran.fleet.fleet import allow_open_files
from tests.services import Process, Stack, free_port, running_stack, wait_for

LOAD = 3.0
CONNECTIONS = 128
ROUNDS = 5
TARGET_RATIO = 0.4
_PATIENCE_S = 180.0


async def rate(stack: Stack, snapshot: Snapshot, seconds: float) -> None:
    """Send the same bodies as fast as they are answered, to the API and the yardstick in turn."""
    api, reports = stack.apis[0], Reports(snapshot)
    tokens = await issue_tokens(api.port, stack.token, list(reports.devices))
    port = free_port()
    command = [sys.executable, "-m", "benchmarks.load_baseline", str(port)]
    baseline = Process(command, stack.folder / "baseline.log")
    targets = {
        "empty route": (port, "/empty", {"server": baseline.popen.pid}),
        "reports": (
            api.port,
            NETWORK + "/aps/{}/reports",
            {"server": api.popen.pid, "store": stack.store.popen.pid},
        ),
    }
    rates: dict[str, list[float]] = {name: [] for name in targets}
    answered: Counter[str] = Counter()
    used_s: dict[str, Counter[str]] = {name: Counter() for name in targets}
    try:
        wait_for(lambda: httpx.post(f"http://127.0.0.1:{port}/empty", trust_env=False).is_success)
        for turn, name in itertools.product(range(ROUNDS + 1), targets):
            target_port, path, pids = targets[name]
            messages = [
                request("POST", path.format(ap), token, reports.body(ap, turn))
                for ap, token in tokens.items()
            ]
            usage, started = Usage(pids), time.monotonic()
            count = await _flood(target_port, messages, seconds / ROUNDS / len(targets))
            if turn:  # The first round warms up.
                rates[name].append(count / (time.monotonic() - started))
                answered[name] += count
                used_s[name].update(usage.processor_s())
    finally:
        baseline.kill()

    size = np.mean([len(reports.body(ap)) for ap in tokens])
    print(f"{len(tokens):,} APs' reports, of {size:,.0f} bytes on average, {CONNECTIONS} at a time")
    for name in targets:
        each = ", ".join(f"{k} {1e6 * s / answered[name]:.0f} µs" for k, s in used_s[name].items())
        print(f"{name}: {np.median(rates[name]):,.0f} a second; processor time for each: {each}")
    ratios = np.divide(rates["reports"], rates["empty route"])
    print(
        f"ratio: {np.median(ratios):.1%} (rounds from {ratios.min():.1%} to {ratios.max():.1%}); "
        f"the target is {TARGET_RATIO:.0%}"
    )


async def _flood(port: int, messages: list[bytes], seconds: float) -> int:
    """How many were accepted. Anything but 202 ends the run."""
    deadline, upcoming = time.monotonic() + seconds, itertools.cycle(messages)

    async def one_connection() -> int:
        wire, count = await Wire.open(port), 0
        while time.monotonic() < deadline:
            answer = await wire.send(next(upcoming))
            if answer.status != 202:
                raise RuntimeError(f"a report got {answer.status}: {answer.body.decode()}")
            count += 1
        wire.transport.close()
        return count

    return sum(await asyncio.gather(*(one_connection() for _ in range(CONNECTIONS))))


async def city(stack: Stack, snapshot: Snapshot, seconds: float) -> None:
    """Once every AP has its first plan, measure `seconds` of the city's life."""
    api, worker = stack.apis[0], stack.add_worker(worker_processes=1)
    network, reports = snapshot.network, Reports(snapshot)
    tokens = await issue_tokens(api.port, stack.token, list(reports.devices))
    wait_for(lambda: worker.records(message="ready"))
    lead_s = network.live.timing(network.period_s).lead_s
    aps = City(api.port, tokens, reports, network.period_s, lead_s)
    gc.freeze()
    running, started = asyncio.create_task(aps.run()), time.monotonic()

    async def until(condition: Callable[[], object], at_most_s: float) -> None:
        deadline = time.monotonic() + at_most_s
        while not condition() and time.monotonic() < deadline:
            if (await asyncio.wait([running], timeout=0.1))[0]:
                running.result()

    await until(lambda: all(aps.versions.values()), _PATIENCE_S)
    if not all(aps.versions.values()):
        raise RuntimeError(f"no plan in {_PATIENCE_S:.0f} s:\n{worker.log[-2000:]}")
    first_plan_s = time.monotonic() - started
    await until(lambda: False, lead_s)

    aps.start_measuring()
    processes = {"API": api, "store": stack.store, "worker": worker}
    usage, began = Usage({name: it.popen.pid for name, it in processes.items()}), time.time()
    await until(lambda: False, seconds)
    cores, resident, counts = usage.cores(), usage.resident_bytes(), aps.counts.copy()
    # Let the last arrivals have their plans, or the slowest would be left out.
    aps.takes_arrivals = False
    await until(lambda: not aps.unplanned, 3 * network.period_s)
    running.cancel()
    await asyncio.wait([running])

    print(f"{len(tokens):,} APs, every {network.period_s:g} s, measured for {seconds:g} s")
    print(f"from the first report until every AP had a plan: {first_plan_s:.1f} s")
    for name, samples_s in sorted(aps.samples_s.items()):
        p50, p99, most = np.percentile(samples_s, [50, 99, 100]) * 1e3
        print(f"{name}: p50 {p50:,.1f} ms, p99 {p99:,.1f} ms, most {most:,.1f} ms", end="")
        print(f" ({len(samples_s):,} samples)")
    print(f"arrivals left without a share: {len(aps.unplanned)}")
    print("counts:", ", ".join(f"{name}: {count:,}" for name, count in sorted(counts.items())))
    print("cores:", ", ".join(f"{name} {used:.3f}" for name, used in cores.items()))
    print("resident:", ", ".join(f"{name} {size / 1e6:,.0f} MB" for name, size in resident.items()))
    _describe_jobs(stack, began)


def _describe_jobs(stack: Stack, since: float) -> None:
    history = History.model_validate(stack.get("load", "history"))
    jobs = [job for job in history.points if job.at.timestamp() >= since and job.figures]
    solve_s = np.median([job.figures.solve_s for job in jobs if job.figures])
    outcomes = ", ".join(f"{n} {it}" for it, n in Counter(job.outcome for job in jobs).items())
    print(f"jobs: {outcomes}; median solve {solve_s:.2f} s")
    print(f"data in the store: {stack.redis.info('memory')['used_memory'] / 1e6:,.1f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("test", choices=["rate", "city"])
    parser.add_argument("scenario", choices=LAYOUTS, nargs="?", default="metro")
    parser.add_argument("--seconds", type=float, default=30.0, help="how long to measure (30)")
    parser.add_argument("--period", type=float, default=5.0, help="seconds between reports (5)")
    options = parser.parse_args()

    snapshot = scenario(options.scenario, load=LOAD, period_s=options.period)
    allow_open_files(len(snapshot.reports) + 5000)
    with (
        tempfile.TemporaryDirectory() as folder,
        running_stack(Path(folder), workers=0, log_level="info") as stack,
    ):
        stack.http.put(NETWORK, content=snapshot.network.model_dump_json()).raise_for_status()
        machine = Usage({})
        uvloop.run({"rate": rate, "city": city}[options.test](stack, snapshot, options.seconds))
        print(f"cores stolen by the host: {machine.stolen_cores():.2f}")


if __name__ == "__main__":
    main()
