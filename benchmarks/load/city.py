"""How long reports and plans take while a whole network reports, long-polls and is solved."""

import asyncio
import gc
import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from benchmarks.load.aps import Aps
from benchmarks.load.reports import NETWORK_ID, Reports, issue_tokens
from benchmarks.load.usage import Usage
from controller.contract.snapshot import Snapshot
from controller.contract.status import History
from tests.services import Stack, wait_for

_PATIENCE_S = 180.0
_LAST_PLANS_S = 60.0


async def city(stack: Stack, snapshot: Snapshot, seconds: float) -> None:
    """Once every AP has its first plan, measure `seconds` of the city's life."""
    api, worker = stack.apis[0], stack.add_worker(worker_processes=1)
    network, reports = snapshot.network, Reports(snapshot)
    tokens = await issue_tokens(api.port, stack.token, list(reports.devices))
    wait_for(lambda: worker.records(message="ready"))
    lead_s = network.live.timing(network.period_s).lead_s
    aps = Aps(api.port, tokens, reports, network.period_s, lead_s)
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
    await until(lambda: not aps.unplanned, _LAST_PLANS_S)
    running.cancel()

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
    await asyncio.wait([running])


def _describe_jobs(stack: Stack, since: float) -> None:
    history = History.model_validate(stack.get(NETWORK_ID, "history"))
    jobs = [job for job in history.points if job.at.timestamp() >= since and job.figures]
    solve_s = np.median([job.figures.solve_s for job in jobs if job.figures])
    outcomes = ", ".join(f"{n} {it}" for it, n in Counter(job.outcome for job in jobs).items())
    print(f"jobs: {outcomes}; median solve {solve_s:.2f} s")
    logged = stack.workers[0].records(message="job", outcome="published")[-len(jobs) :]
    print(f"median whole job: {np.median([it['duration_s'] for it in logged]):.2f} s")
    print(f"data in the store: {stack.redis.info('memory')['used_memory'] / 1e6:,.1f} MB")
