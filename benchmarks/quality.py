"""How good `joint`'s plans are, by the referee: `python -m benchmarks.quality [SCENARIO...]`.

Prints a Markdown row for each scenario. `--seed N` draws other networks and other traffic.
"""

import argparse

from benchmarks import inputs
from benchmarks.headroom_bound import single_association_bound
from controller.planning.planner import solve
from controller.radio.building import build_problem
from tests import referee

LOADS = {"town": 7, "metro": 4, "paris": 3, "chicago": 4, "campus": 1.5}


def verdict(name: str, **options: object) -> dict:
    snapshot = inputs.snapshot(name, **options)
    found = referee.judge(snapshot, solve(snapshot))
    if found["violations"]:
        raise SystemExit(f"{name} {options}: {found['examples']}")
    return found


def row(name: str, seed: int) -> str:
    def both(template: str, key: str, verdicts: list[dict], scale: float = 1) -> str:
        return " / ".join(
            f"{v['devices_short']} short" if v[key] is None else template.format(v[key] * scale)
            for v in verdicts
        )

    kinds = "multi", "single"
    widest = [verdict(name, seed=seed, objective="capacity", association=kind) for kind in kinds]
    quickest = [verdict(name, seed=seed, load=LOADS[name], association=kind) for kind in kinds]
    bound = single_association_bound(build_problem(inputs.snapshot(name, seed=seed)))
    cells = [
        name,
        both("{:.2f}", "headroom", widest),
        f"{bound:.2f}",
        both("{:.1f}", "gain_over_strongest_ap", widest),
        f"{LOADS[name]:g}",
        both("{:.1f}", "mean_delay_s", quickest, 1e3),
    ]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=list(LOADS))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if not inputs.HAS_REFEREE:
        raise SystemExit(f"this benchmark needs the referee in {referee.SHARED}")
    print("| Scenario | Headroom: multi / single | Bound, single | Gain | Load | Delay, ms |")
    print("|---|---|---|---|---|---|")
    for scenario in arguments.scenarios:
        print(row(scenario, arguments.seed), flush=True)
