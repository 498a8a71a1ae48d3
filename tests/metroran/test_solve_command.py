import json

import pytest

from tests import tiny
from tests.command_line import exit_status
from tests.snapshots import devices_of


@pytest.fixture
def solve(tmp_path):
    """Solves a snapshot, and returns the exit status and what `plan.json` then holds."""

    def run(snapshot, *options):
        source, plan = tmp_path / "snapshot.json", tmp_path / "plan.json"
        source.write_text(json.dumps(snapshot, indent=1))
        plan.write_text('"earlier"')
        return exit_status("solve", source, "-o", plan, *options), json.loads(plan.read_bytes())

    return run


def test_the_chosen_algorithm_plans_and_its_figures_and_warnings_are_printed(solve, capsys):
    snapshot = tiny.snapshot()
    devices_of(snapshot)[0]["path_loss_db"]["stranger"] = 120
    status, plan = solve(snapshot, "--algorithm", "full-reuse", "--time-limit", 30)
    assert (status, plan["status"], plan["algorithm"]) == (0, "stable", "full-reuse")
    printed = capsys.readouterr()
    assert f"mean delay {plan['summary']['mean_delay_s'] * 1e3:.1f} ms" in printed.out
    assert printed.err.startswith("warning: ") and "stranger" in printed.err


def test_an_overloaded_plan_is_done_and_names_who_is_short(solve, capsys):
    snapshot = tiny.snapshot()
    greedy = devices_of(snapshot)[0]
    greedy["traffic_bps"] = 1e10
    status, plan = solve(snapshot)
    assert (status, plan["status"], plan["summary"]["mean_delay_s"]) == (0, "overloaded", None)
    assert f"1 short: {greedy['id']!r}" in capsys.readouterr().out


def as_rsrp(snapshot, level):
    device = devices_of(snapshot)[0]
    device["rsrp_dbm"] = dict.fromkeys(device.pop("path_loss_db"), level)


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda it: devices_of(it)[0].update(traffic_bps=float("nan")), "traffic_bps"),
        (lambda it: devices_of(it)[0].update(traffic_bps=-1), "traffic_bps"),
        (lambda it: as_rsrp(it, 80), "rsrp_dbm"),
        (lambda it: as_rsrp(it, -80), "reference_power_dbm"),
        (lambda it: it["network"]["aps"].append(it["network"]["aps"][0]), "duplicate AP id"),
        (lambda it: it["network"].update(objectiv="delay"), "objectiv"),
        (lambda it: it["network"].update(algorithm="pattern", power_budget={}), "load-coupled"),
    ],
)
def test_a_bad_snapshot_exits_with_2_and_leaves_the_earlier_plan(solve, capsys, spoil, named):
    snapshot = tiny.snapshot()
    spoil(snapshot)
    assert solve(snapshot) == (2, "earlier")
    assert named in capsys.readouterr().err


@pytest.mark.parametrize(
    "options", [("--time-limit", 0), ("--time-limit", "nan"), ("--algorithm", "jiont")]
)
def test_a_bad_option_exits_with_2(solve, options):
    assert solve(tiny.snapshot(), *options) == (2, "earlier")


def test_the_snapshot_is_never_overwritten_by_its_plan(tmp_path):
    source = tmp_path / "snapshot.json"
    source.write_text(json.dumps(tiny.snapshot()))
    assert exit_status("solve", source, "-o", source) == 2
    assert json.loads(source.read_bytes()) == tiny.snapshot()
