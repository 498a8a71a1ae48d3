"""Energy against delay on metro at a fifth of its capacity: `python -m benchmarks.energy`."""

from benchmarks import inputs
from controller.planning.planner import solve

STANDBY_W = 5.0
"""Assumed. Radiated power is at most 0.2 W, so only the product of this and the price matters."""
PRICES_PER_W = 0, 0.003, 0.01, 0.03, 0.1, 0.3

if __name__ == "__main__":
    capacity = solve(inputs.snapshot("metro", objective="capacity")).summary.headroom
    metro = inputs.snapshot("metro", load=capacity / 5)
    print(f"capacity {capacity:.2f} packets/s per device; load {capacity / 5:.2f}\n")
    print("| Price per watt | APs asleep | Power, W | Mean delay, ms | Headroom | Solver, s |")
    print("|---|---|---|---|---|---|")
    for price in PRICES_PER_W:
        summary = solve(
            metro.changed(energy={"price_per_w": price, "standby_w": STANDBY_W})
        ).summary
        delay = f"{summary.mean_delay_s * 1e3:.1f}" if summary.mean_delay_s else "overloaded"
        print(
            f"| {price:g} | {summary.sleeping_aps} | {summary.power_w:,.0f} | {delay} "
            f"| {summary.headroom:.2f} | {summary.solver_s:.1f} |",
            flush=True,
        )
