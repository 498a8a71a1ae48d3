"""How fast `joint` is, as ratios within one run: `python -m benchmarks.speed [metro] [region]`."""

import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import inputs
from benchmarks.drift import jittered
from controller.contract.plan import Plan
from controller.contract.snapshot import Snapshot
from controller.planning.damping import replan
from controller.planning.planner import solve
from controller.planning.warm_up import warm_up
from controller.simulation.scenarios import BLOCK_HZ, UNLICENSED_BAND
from controller.solvers.refine import halves

REPEATS = 3
THESIS_SETTING = {"association": "multi", "continuous": True}


def typical(make_plan: Callable[[], Plan], repeats: int = REPEATS) -> Plan:
    """The run with the median solver time."""
    return sorted((make_plan() for _ in range(repeats)), key=solver_s)[repeats // 2]


def solver_s(plan: Plan) -> float:
    return plan.summary.solver_s


def show(label: str, plan: Plan) -> None:
    summary = plan.summary
    delay = f"{summary.mean_delay_s * 1e3:.1f} ms" if summary.mean_delay_s else "overloaded"
    print(
        f"  {label:34}{delay:>11}  solver {summary.solver_s:.3f} s  in all {summary.solve_s:.3f} s"
    )


def ratio(label: str, value: float, limit: float) -> None:
    print(f"  {label:34}{value:11.3f}  {'within' if value <= limit else 'ABOVE'} {limit:g}")


def against_published() -> None:
    for setting in THESIS_SETTING, {"association": "single"}:
        print(f"metro at load 4, {setting}")
        metro = inputs.snapshot("metro", load=4, **setting)
        published = typical(lambda s=metro: solve(s, algorithm="profile-published"))
        cold = typical(lambda s=metro: solve(s))
        show("profile-published", published)
        show("joint", cold)
        if published.summary.mean_delay_s and cold.summary.mean_delay_s:
            ratio("delay", cold.summary.mean_delay_s / published.summary.mean_delay_s, 0.45)
        ratio("solver time", solver_s(cold) / solver_s(published), 0.6)
        warm_start(metro, cold)
    bands = [*metro.network.bands, UNLICENSED_BAND | {"block_hz": BLOCK_HZ}]
    two_bands = typical(lambda: solve(metro.changed(bands=bands)))
    show("joint, with an unlicensed band", two_bands)
    ratio("two bands over one", solver_s(two_bands) / solver_s(cold), 3)


def warm_start(metro: Snapshot, cold: Plan) -> None:
    later = jittered(metro, np.random.default_rng(1), applied=cold)
    later = later.changed(damping={"min_improvement": 0})
    warm = typical(lambda: replan(later, cold).plan, 5)
    show("joint, warm after ±10% traffic", warm)
    show("joint, cold on the same reports", solve(later))
    ratio("warm over cold", solver_s(warm) / solver_s(cold), 1 / 8)


def solve_alone(text: str, threads: int) -> tuple[Plan, float]:
    """In a process of its own: the plan's summary, and the peak memory in GB."""
    if threads == 1:
        halves.MIN_DEVICES = sys.maxsize
    warm_up()
    plan = solve(Snapshot.model_validate_json(text))
    status = Path("/proc/self/status").read_text()
    peak_gb = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return plan.model_copy(update={"aps": [], "devices": []}), peak_gb


def at_scale() -> None:
    print("region against metro at load 3")
    metro, region = (
        inputs.snapshot(name, load=3, association="multi") for name in ("metro", "region")
    )
    small = typical(lambda: solve(metro))
    show("metro", small)
    results = {}
    for threads in 1, 2:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            results[threads] = pool.submit(solve_alone, region.model_dump_json(), threads).result()
        show(f"region on {threads} thread(s)", results[threads][0])
    large, peak_gb = results[2]
    ratio("region over metro, solver", solver_s(large) / solver_s(small), 12)
    ratio("region over metro, in all", large.summary.solve_s / small.summary.solve_s, 12)
    ratio("region's peak memory, GB", peak_gb, 1)
    gain = solver_s(results[1][0]) / solver_s(large)
    print(f"  the second thread gains {gain:.2f} times")


if __name__ == "__main__":
    warm_up()
    for part in sys.argv[1:] or ["metro", "region"]:
        {"metro": against_published, "region": at_scale}[part]()
