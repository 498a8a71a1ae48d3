"""Pattern pursuit: its certified gap, what the BLPs add, and the largest stable load.

python -m benchmarks.pattern gap --scenario metro --seeds 1 2 --neighbourhoods 3 4 5
python -m benchmarks.pattern gap --snapshots metro.json
python -m benchmarks.pattern blp
python -m benchmarks.pattern capacity --scenario town
"""

import argparse
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from controller.contract.plan import Summary
from controller.contract.snapshot import Snapshot
from controller.planning.planner import solve
from controller.radio.building import build_problem
from controller.simulation.scenarios import LAYOUTS, scenario
from controller.solvers.pattern.annealing import anneal
from controller.solvers.pattern.modes import Modes
from controller.solvers.pattern.neighbourhoods import neighbourhoods_of
from controller.solvers.pattern.patterns import Patterns
from controller.solvers.pattern.prices import Prices
from controller.solvers.pattern.pricing import Pricing
from controller.solvers.pattern.pursuit import improved_in_windows, is_small
from controller.solvers.pattern.relaxation import relaxation_bound
from controller.solvers.pattern.warm_up import warm_up
from controller.solvers.request import Request
from metroran.files.documents import read_document

_WINDOWS = 20


def _model_snapshot(name: str, seed: int, load: float, size: int, **settings: Any) -> Snapshot:
    """A network that is exactly the pattern model."""
    options: dict[str, Any] = {
        "association": "multi",
        "pattern": settings | {"neighbourhood": size},
    }
    return scenario(name, seed=seed, load=load, neighbours=size, continuous=True, **options)


def _summary(snapshot: Snapshot, time_limit_s: float | None = None) -> Summary:
    warm_up(snapshot.network.pattern.neighbourhood)
    return solve(snapshot, algorithm="pattern", time_limit_s=time_limit_s).summary


def _ms(seconds: float | None) -> str:
    return "none" if seconds is None else f"{seconds * 1e3:.2f}"


def _figures(summary: Summary) -> list[str]:
    proof = summary.certificate
    bound = [_ms(proof.lower_bound_s), f"{proof.gap:.2%}"] if proof else ["none", "none"]
    return [_ms(summary.mean_delay_s), *bound, f"{summary.solve_s:.2f}"]


_FIGURES = ["Delay, ms", "Bound, ms", "Gap", "Time, s"]


def _gap_row(options: argparse.Namespace, case: tuple[int | Path, int]) -> list[str]:
    source, size = case
    if isinstance(source, Path):
        name, snapshot = source.name, read_document(source, Snapshot)
        snapshot = snapshot.changed(pattern={"neighbourhood": size})
    else:
        name = f"{options.scenario}, seed {source}"
        snapshot = _model_snapshot(options.scenario, source, options.load, size)
    return [name, str(size), *_figures(_summary(snapshot, options.time_limit))]


def _solve_row(options: argparse.Namespace, case: tuple[str, bool, bool]) -> list[str]:
    name, revise, blp = case
    snapshot = _model_snapshot(name, 1, options.load, 5, revise=revise, blp=blp, gap=0.0005)
    return [name, *("yes" if on else "no" for on in (revise, blp)), *_figures(_summary(snapshot))]


def _pricing_row(options: argparse.Namespace, name: str) -> list[str]:
    """One pricing problem, at the prices of the bound. Values are fractions of that bound."""
    hoods = neighbourhoods_of(build_problem(_model_snapshot(name, 1, options.load, 3)))
    warm_up(hoods.model.size)
    modes, rng = Modes.of(hoods.model), np.random.default_rng(0)
    prices = Prices("delay", hoods.traffic, hoods.priority)
    draft = Patterns.full_reuse(hoods.model, hoods.traffic).spread_over(np.full(16, 1 / 16))
    anneal(draft, prices, 60, rng, Request())
    price, bound = relaxation_bound(modes, hoods.traffic, prices.price, rng, Request())
    assert bound is not None
    pricing = Pricing(hoods.model, modes, price)

    started = time.perf_counter()
    searched = pricing.local_search(pricing.serves, rng)
    search_s = time.perf_counter() - started
    if is_small(modes):
        improved, _ = pricing.blp(searched, pricing.serves, Request())
    else:
        improved = improved_in_windows(pricing, searched, _WINDOWS, rng, Request())
    blp_s = time.perf_counter() - started - search_s
    values = [f"{pricing.value(on) / bound:.2%}" for on in (pricing.serves, searched, improved)]
    return [name, *values, f"{blp_s / search_s:.0f}"]


def _capacity_row(options: argparse.Namespace, case: tuple[int, str]) -> list[str]:
    seed, association = case
    snapshot = scenario(options.scenario, seed=seed, objective="capacity", association=association)
    summary = _summary(snapshot, options.time_limit)
    figures = summary.headroom, summary.gain_over_strongest_ap, summary.solve_s
    return [f"{options.scenario}, seed {seed}", association, *(f"{x:.2f}" for x in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=["gap", "blp", "capacity"], nargs="?", default="gap")
    parser.add_argument("--scenario", choices=LAYOUTS, default="metro")
    parser.add_argument("--snapshots", type=Path, nargs="+", help="for gap, in place of a scenario")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--neighbourhoods", type=int, nargs="+", default=[3])
    parser.add_argument("--load", type=float, default=3.5, help="mean packets/s per device")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    parser.add_argument("--jobs", type=int, default=1, help="solves at once; each uses one core")
    options = parser.parse_args()

    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:

        def table(head: list[str], row: Callable[..., list[str]], cases: Iterable[Any]) -> None:
            print(f"\n| {' | '.join(head)} |\n{'|---' * len(head)}|")
            for cells in pool.map(partial(row, options), cases):
                print(f"| {' | '.join(cells)} |", flush=True)

        if options.table == "gap":
            cases = product(options.snapshots or options.seeds, options.neighbourhoods)
            table(["Network", "Neighbourhood", *_FIGURES], _gap_row, cases)
        elif options.table == "blp":
            head = ["Network", "Full reuse", "Local search", "Then BLPs", "BLP time / search time"]
            table(head, _pricing_row, ["hamlet", "town", "metro"])
            variants = product(["hamlet", "town"], [False, True], [False, True])
            table(["Network", "`revise`", "`blp`", *_FIGURES], _solve_row, variants)
        else:
            head = ["Network", "Association", "Headroom", "× strongest-AP", "Time, s"]
            table(head, _capacity_row, product(options.seeds, ["multi", "single"]))


if __name__ == "__main__":
    main()
