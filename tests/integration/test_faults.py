"""Real processes are killed, frozen and starved, and nothing acknowledged is lost."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from tests import tiny
from tests.api.problems import problem
from tests.api.scraping import sample, samples
from tests.services import bearer, free_port, has_ended, path, running_stack, wait_for
from tests.tiny import device, report

FAULTY_WORKER = [sys.executable, str(Path(__file__).with_name("faulty_worker.py"))]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    with running_stack(folder, workers=0, lease_s=2, worker_processes=1, gate=folder) as stack:
        for _ in range(2):
            stack.add_worker(FAULTY_WORKER)
        yield stack


@pytest.fixture
def site(shared):
    """An API and two workers, with no network. Those that the last test ended are started again."""
    for process in (shared.store, shared.apis[0], *shared.workers[:2]):
        if process.popen.poll() is not None:
            process.start()
    shared.wait_until_ready()
    for name in ("entered", "open"):
        (shared.folder / name).unlink(missing_ok=True)
    yield shared
    (shared.folder / "open").touch()
    for network in shared.http.get("/v1/networks").json()["networks"]:
        shared.http.delete(path(network["id"]))


def with_fault(fault, **settings):
    return tiny.snapshot(bands=[{"id": fault, "bandwidth_hz": 10_000_000}], **settings)


def in_mid_solve(site, network):
    """Load a network whose first solve waits at the gate. Returns that worker and its solver."""
    site.load(network, with_fault("gated"))
    entered = site.folder / "entered"
    worker, solver = map(int, wait_for(lambda: entered.exists() and entered.read_text()).split())
    return next(it for it in site.workers if it.popen.pid == worker), solver


def replanned(site, network, after):
    """The plan that a change of reports brings, with no one asking for it."""
    site.report(network, [report("a", device(f"after-{after}", a=70))])
    wait_for(lambda: f"after-{after}" in tiny.serving(site.plan(network, after=after)))
    return site.plan(network)


def test_another_worker_takes_over_from_one_killed_in_mid_solve(site):
    worker, solver = in_mid_solve(site, "killed")
    assert site.get("killed", "status")["solving"]
    worker.kill()
    assert site.plan("killed")["status"] == "stable"
    wait_for(lambda: has_ended(solver))


def test_a_frozen_worker_that_resumes_after_a_takeover_publishes_nothing(site):
    worker, _ = in_mid_solve(site, "frozen")
    worker.send(signal.SIGSTOP)
    try:
        (site.folder / "open").touch()
        newer = replanned(site, "frozen", after=0)
    finally:
        worker.send(signal.SIGCONT)
    wait_for(lambda: worker.records(network="frozen", outcome="discarded"))
    assert site.solve("frozen")["plan"]["version"] == newer["version"]
    assert "after-0" in site.get("frozen", "aps", "a", "plan")["segments"][0]["shares"]


def test_a_network_deleted_in_mid_solve_stays_deleted(site):
    worker, _ = in_mid_solve(site, "deleted")
    assert site.http.delete(path("deleted")).status_code == 204
    (site.folder / "open").touch()
    wait_for(lambda: worker.records(network="deleted", outcome="discarded"))
    wait_for(lambda: site.redis.hget("metroran:jobs:runs:plan:deleted", "known") is None)
    assert site.redis.keys("metroran:network:deleted:*") == []
    site.load("deleted", tiny.snapshot())
    assert site.plan("deleted")["aps"][0]["segments"][0]["band"] == "main"


def test_sigterm_lets_a_worker_finish_its_solve(site):
    worker, solver = in_mid_solve(site, "drained")
    drains = len(worker.records(message="draining"))
    worker.send(signal.SIGTERM)
    wait_for(lambda: len(worker.records(message="draining")) > drains)
    (site.folder / "open").touch()
    assert worker.popen.wait(60) == 0
    assert worker.records(network="drained", outcome="published")
    wait_for(lambda: has_ended(solver))


@pytest.mark.parametrize(("fault", "cause"), [("raises", "ZeroDivisionError"), ("crashes", "died")])
def test_a_solver_that_fails_costs_only_its_own_network_and_only_until_mended(site, fault, cause):
    site.load(fault, tiny.snapshot())
    before = site.plan(fault)
    site.load(fault, with_fault(fault))
    assert cause in site.status(fault, lambda it: it["health"] == "failing")["detail"]
    assert sample(site, "metroran_solves_total", network=fault, outcome="failed") >= 1
    assert site.get(fault, "plan")["aps"] == before["aps"]
    site.load("healthy", tiny.snapshot())
    site.plan("healthy")
    site.load(fault, tiny.snapshot())
    site.status(fault, lambda it: it["health"] == "ok")


def test_a_solver_that_hangs_holds_up_neither_other_networks_nor_a_shutdown(tmp_path):
    port = free_port()
    with running_stack(tmp_path, workers=0, worker_processes=1, worker_metrics_port=port) as site:
        worker = site.add_worker(FAULTY_WORKER, solve_grace_s=0.1, drain_s=0.1, lease_s=600)
        site.load("hangs", with_fault("hangs", live={"time_limit_s": 0.3}))
        status = site.status("hangs", lambda it: it["health"] == "failing")
        assert status["last_job"]["outcome"] == "overran"
        site.load("healthy", tiny.snapshot(live={"time_limit_s": 600}))
        site.plan("healthy")
        scraped = samples(httpx.get(f"http://127.0.0.1:{port}/metrics", trust_env=False).text)
        jobs = {it.labels["outcome"]: it.value for it in scraped if "outcome" in it.labels}
        assert jobs["overran"] >= 1

        site.http.delete(path("hangs"))
        site.load("for-long", with_fault("hangs", live={"time_limit_s": 600}))
        site.status("for-long", lambda it: it["solving"] and it["reporting_aps"])
        assert worker.stop() == 0
        assert not site.get("for-long", "status")["solving"]


def test_while_redis_is_away_the_api_says_so_and_afterwards_nothing_is_lost(site):
    site.load("outage", tiny.snapshot(period_s=0.2))
    site.plan("outage")
    as_ap, url = bearer(site.ap_token("outage", "a")), path("outage", "aps", "a", "plan")
    before = site.http.get(url, headers=as_ap)
    with ThreadPoolExecutor(1) as thread:
        unchanged = as_ap | {"If-None-Match": before.headers["etag"]}
        poll = thread.submit(site.http.get, url, params={"wait_s": 60}, headers=unchanged)
        wait_for(lambda: sample(site, "metroran_long_polls"))
        site.http.put(path("last-word"), json=tiny.network()).raise_for_status()
        site.store.kill()
        refused = [poll.result(), site.http.get("/readyz"), site.http.get("/v1/networks")]
    refused.append(
        site.http.post(path("outage", "aps", "a", "reports"), json=report("a"), headers=as_ap)
    )
    assert all(problem(answer, 503) and answer.headers["retry-after"] for answer in refused)
    assert site.http.get("/healthz").is_success and sample(site, "metroran_store_up") == 0

    site.store.start()
    site.wait_until_ready()
    after = site.http.get(url, headers=as_ap).json()
    assert after == before.json() | {"expires_at": after["expires_at"]}
    assert site.get("last-word")["aps"]
    assert replanned(site, "outage", after["version"])["version"] == after["version"] + 1
    assert all(worker.popen.poll() is None for worker in site.workers[:2])


def test_a_solve_under_way_when_redis_dies_is_done_again(site):
    in_mid_solve(site, "interrupted")
    site.store.kill()
    (site.folder / "open").touch()
    site.store.start()
    assert site.plan("interrupted")["status"] == "stable"


def test_a_killed_api_loses_nothing_and_planning_goes_on_without_it(site):
    site.load("unattended", tiny.snapshot(period_s=0.2))
    version, token = site.plan("unattended")["version"], site.ap_token("unattended", "a")
    site.report("unattended", [report("a", device("last", a=70))])
    site.apis[0].kill()
    wait_for(lambda: int(site.redis.hget("metroran:network:unattended:state", "version")) > version)
    site.apis[0].start()
    site.wait_until_ready()
    part = site.http.get(path("unattended", "aps", "a", "plan"), headers=bearer(token)).json()
    assert list(part["segments"][0]["shares"]) == ["last"]


def test_two_apis_and_three_workers_keep_twenty_networks_whole_and_then_drain(site):
    second, third_worker = site.add_api(), site.add_worker(FAULTY_WORKER)
    second.operator.wait_until_ready(second)
    apis, names, rounds = [site, second.operator], [f"city-{n}" for n in range(20)], 3
    site.load("bad", with_fault("raises", period_s=0.1))
    for name in names:
        site.http.put(path(name), json=tiny.network(period_s=0.5))
    tokens = {name: bearer(second.operator.ap_token(name, "a")) for name in names}
    seen, done = {name: [] for name in names}, threading.Event()

    def watch():
        """Each fetch in turn, through alternate APIs: its version and the round it is from."""
        while not done.is_set():
            for name in names:
                for turn, ap in enumerate("abc"):
                    headers = tokens[name] if ap == "a" else {}
                    got = apis[turn % 2].http.get(path(name, "aps", ap, "plan"), headers=headers)
                    if got.status_code != 404:
                        (served,) = got.json()["segments"][0]["shares"]
                        seen[name].append((got.json()["version"], int(served[1:])))

    with ThreadPoolExecutor(1) as thread:
        watching = thread.submit(watch)
        try:
            for number in range(rounds):
                for index, name in enumerate(names):
                    crowd = [report(ap, device(f"{ap}{number}", **{ap: 80})) for ap in "abc"]
                    apis[(index + number) % 2].report(name, crowd)
                wait_for(
                    lambda n=number: (
                        watching.done() or all(it and it[-1][1] == n for it in seen.values())
                    )
                )
        finally:
            done.set()
        watching.result()
    for fetches in seen.values():
        assert fetches == sorted(fetches), "a version fell"
        assert len(dict(fetches)) == len(set(fetches)) == rounds, "a version was not one plan"

    with ThreadPoolExecutor(1) as thread:
        url = path("bad", "aps", "a", "plan")
        poll = thread.submit(second.operator.http.get, url, params={"wait_s": 60})
        wait_for(lambda: sample(second.operator, "metroran_long_polls"))
        third_worker.send(signal.SIGTERM)
        assert second.stop() == third_worker.popen.wait(60) == 0
        problem(poll.result(), 404)
