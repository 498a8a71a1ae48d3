"""How still the plans stay under noise: `python -m benchmarks.calm [--smoothing WEIGHT]`.

Each period, metro's traffic is within ±10% of its true value and each path loss has 1 dB of fresh
Gaussian noise. The reports go through the service's smoothing and replanning, and every period's
plan is compared with a cold solve of the same input.
"""

import argparse

import numpy as np

from benchmarks import inputs
from benchmarks.drift import jittered
from controller.contract.live import LiveSettings
from controller.contract.plan import Plan
from controller.contract.snapshot import Snapshot
from controller.live import smoothing
from controller.planning.damping import replan
from controller.planning.planner import solve

PERIODS = 16


class Reporter:
    """Noisy reports of a true network, smoothed as the service smooths them."""

    def __init__(self, truth: Snapshot, live: LiveSettings) -> None:
        self.truth, self.live = truth, live
        self.rng, self.now_us = np.random.default_rng(1), 0
        self.memory: dict[str, smoothing.DeviceMemory] = {}

    def next_period(self, applied: Plan | None) -> Snapshot:
        self.now_us += int(self.truth.network.period_s * 1e6)
        noisy = jittered(self.truth, self.rng, loss_db=1, applied=applied).model_dump()
        for report in noisy["reports"]:
            report["devices"] = [self._smoothed(device) for device in report["devices"]]
        return Snapshot.model_validate(noisy)

    def _smoothed(self, device: dict) -> dict:
        memory = smoothing.updated(self.memory.get(device["id"]), device, self.now_us, self.live)
        self.memory[device["id"]] = memory
        return smoothing.smoothed(device, memory)


def delay_ms(plan: Plan) -> float:
    return (plan.summary.mean_delay_s or np.inf) * 1e3


def moved(before: Plan, after: Plan) -> float:
    was = {device.id: device.serving[0] for device in before.devices}
    return float(np.mean([device.serving[0] != was[device.id] for device in after.devices]))


def run(reporter: Reporter) -> None:
    plan = fresh_before = replan(reporter.next_period(None), None).plan
    print("period  outcome    moved  fresh moves  delay ms  fresh ms  ratio")
    rows = []
    for period in range(1, PERIODS + 1):
        reports = reporter.next_period(plan)
        decision, fresh = replan(reports, plan), solve(reports)
        delay, share = delay_ms(decision.plan), moved(plan, decision.plan)
        rows.append((share, delay / delay_ms(fresh), moved(fresh_before, fresh)))
        print(
            f"{period:6}  {decision.outcome:9}{share:7.2%}{rows[-1][2]:13.1%}"
            f"{delay:10.1f}{delay_ms(fresh):10.1f}{rows[-1][1]:7.3f}",
            flush=True,
        )
        plan, fresh_before = decision.plan, fresh
    shares, ratios, fresh_shares = np.array(rows).T
    print(f"moved: mean {shares.mean():.2%}, most {shares.max():.2%} (target: under 1%)")
    print(f"delay over fresh: mean {ratios.mean():.3f}, most {ratios.max():.3f} (target: 1.05)")
    print(f"solving afresh each period would move {fresh_shares.mean():.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoothing", type=float, default=LiveSettings().smoothing)
    live = LiveSettings(smoothing=parser.parse_args().smoothing)
    run(Reporter(inputs.snapshot("metro", load=4), live))
