"""The compiled event loop against a slow one that recomputes everything at every event."""

import numpy as np
import pytest

from controller.radio.allocation import BandAllocation, Grants
from controller.radio.building import build_problem
from controller.simulation.events import play
from controller.simulation.scenarios import Layout, Sites, scenario
from controller.simulation.traffic import draw_packets
from controller.simulation.wiring import wire


def random_case(seed):
    """Several APs per device, uneven powers, streams, a gap, a low cap and vacations."""
    rng = np.random.default_rng(seed)
    band = {"id": "b", "bandwidth_hz": 1e7, "access": "listen_before_talk", "efficiency": 0.7}
    snapshot = scenario(
        Layout(200, 6, (Sites(4, 23),)),
        seed=seed,
        load=2,
        neighbours=3,
        bands=[band | {"vacation_s2": 1e-3 * (seed % 2)}],
        max_sinr_db=20,
        sinr_gap_db=2,
        stream_leakage_db=-10,
    )
    problem = build_problem(snapshot)
    share = rng.random((6, 3, 3)) * (rng.random((6, 3, 3)) < 0.3)
    share[np.arange(6), 0, rng.integers(3, size=6)] = 0.4
    allocation = BandAllocation(
        np.array([2e6, 3e6, 5e6]),
        rng.uniform(0.1, 1, (4, 3)),
        Grants.from_dense(share),
        rng.integers(1, 4, (4, 3)) if seed % 3 else None,
    )
    (packets,), _ = draw_packets(problem, problem.traffic_bps[:, None], 120, 1, "exponential", seed)
    return problem, allocation, packets


def rates_now(problem, band, receiving, always_busy):
    channel, grants = problem.channel, band.grants
    streams = np.ones(band.power.shape) if band.streams is None else band.streams
    ap, lit = grants.ap(channel), np.zeros(band.power.shape)
    np.add.at(lit, (ap, grants.slice), receiving[grants.device])
    lit = streams if always_busy else np.minimum(lit, streams)
    gains = channel.gains.toarray()[grants.device]
    one_stream = gains * (band.power / streams)[:, grants.slice].T
    heard, rows = one_stream * lit[:, grants.slice].T, np.arange(len(ap))
    signal = one_stream[rows, ap]
    heard[rows, ap] = 0.1 * np.maximum(heard[rows, ap] - signal, 0)
    sinr = np.minimum(signal / (1 + heard.sum(axis=1)), 100) / 10**0.2
    earned = 0.7 * grants.share * band.width_hz[grants.slice] * np.log2(1 + sinr)
    return np.bincount(grants.device, earned)


def slow_play(problem, band, packets, always_busy):
    head, left = packets.first[:-1].copy(), packets.bits.copy()
    free_at, now = np.zeros(problem.n_devices), 0.0
    start, end = np.full((2, len(left)), np.inf)
    while (waiting := head < packets.first[1:]).any():
        at = np.minimum(head, len(left) - 1)
        ready = np.where(waiting, np.maximum(free_at, packets.arrival_s[at]), np.inf)
        receiving = ready <= now
        start[at[receiving]] = np.minimum(start[at[receiving]], now)
        rate = rates_now(problem, band, receiving, always_busy)
        due = np.where(receiving, now + left[at] / rate, ready)
        device = due.argmin()
        left[at[receiving]] -= rate[receiving] * (due[device] - now)
        now = due[device]
        if receiving[device]:
            end[head[device]], free_at[device] = now, now + packets.vacation_s[head[device]]
            head[device] += 1
    return start, end


@pytest.mark.parametrize("always_busy", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_every_packet_starts_and_ends_when_a_plain_simulation_says(seed, always_busy):
    problem, band, packets = random_case(seed)
    times = play(wire(problem, problem.channel, band), packets, always_busy=always_busy)
    np.testing.assert_allclose(times, slow_play(problem, band, packets, always_busy), rtol=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_no_packet_leaves_later_than_it_would_with_every_ap_busy(seed):
    problem, band, packets = random_case(seed)
    wiring = wire(problem, problem.channel, band)
    real, worst = (play(wiring, packets, always_busy=busy)[1] for busy in (False, True))
    assert (real <= worst * (1 + 1e-9)).all()
    assert (real < worst).any()
