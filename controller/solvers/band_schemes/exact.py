"""P2.1 and P2.2 over all patterns, for networks of a dozen APs at most.

The spectrum is optimal for its split and association. Those two are not convex choices, so they
are searched: one device at a time is moved to another band or AP, and the rest is solved again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from controller.arrays import Floats
from controller.radio.allocation import Allocation
from controller.radio.problem import Channel, Problem
from controller.solvers.band_schemes.active_sets import ActiveSets, loudest
from controller.solvers.band_schemes.expectation import expectation_of
from controller.solvers.band_schemes.mixing import Draft, least_delay, most_headroom
from controller.solvers.band_schemes.patterns import Table, links_of, table_of
from controller.solvers.band_schemes.queues import in_proportion
from controller.solvers.request import Request

MAX_APS = 12
MAX_DEVICES = 60
_MAX_TABLE = 2_500_000
"""Links times patterns times states. It sets the size of the neighbourhoods."""
_NEIGHBOURHOODS = 2, 6
_FINE_GAP, _COARSE_GAP = 1e-3, 1e-2
_WORTH_KEEPING = 1e-3
_MAX_MOVES = 40
_SEARCH_EFFORT = 20_000_000
"""Moves times the size of the tables, so that the largest take no longer than the others."""
_MAX_ROUNDS = 8


def is_small(problem: Problem) -> bool:
    if problem.n_devices > MAX_DEVICES:
        return False
    return all(len(np.unique(links_of(problem, c)[0])) <= MAX_APS for c in problem.channels)


def conservative_at_split(problem: Problem, arrivals: Floats) -> Allocation:
    """The convex half of P2.1. arrivals: [device, band], in packets/s."""
    tables = _all_busy(problem)
    draft = replace(_first_draft(problem, tables), arrivals=arrivals)
    draft = least_delay(problem, tables, draft, Request(), gap=_FINE_GAP, fixed_split=True)
    return _allocation(tables, draft)


def conservative(problem: Problem, request: Request) -> Allocation:
    """P2.1, on continuous spectrum."""
    tables = _all_busy(problem)
    draft = _searched(problem, tables, _first_draft(problem, tables), request, moves=_MAX_MOVES)
    return replace(_allocation(tables, draft), traffic_split=None)


def utilisation(problem: Problem, request: Request) -> Allocation:
    """Algorithm 2.2, on continuous spectrum. Its first round is P2.1.

    The thesis keeps its rounds from getting worse by (P2.3b), which forbids any device's
    utilisation to rise. Here a round is free, and the best is kept once Algorithm 2.1 has run.
    """
    tables = _all_busy(problem)
    first = _first_draft(problem, tables)
    draft = _searched(problem, tables, first, request.part(0.3), moves=_MAX_MOVES)
    best = _allocation(tables, draft)
    least = expected = expectation_of(problem, best)
    # Rounds only settle, until they stop paying; then one searches, and the rest settle again.
    moves, has_searched = 0, False
    for _ in range(_MAX_ROUNDS):
        if request.expired():
            break
        pairs = zip(problem.channels, expected.utilisation, strict=True)
        tables = [_by_active_set(problem, *pair) for pair in pairs]
        if not has_searched:
            draft = replace(draft, allowed=first.allowed)
        draft = _searched(problem, tables, draft, request.part(0.7), moves=moves)
        allocation = _allocation(tables, draft)
        expected = expectation_of(problem, allocation)
        paid = expected.cost < least.cost * (1 - 5 * _WORTH_KEEPING)
        if expected.rank < least.rank:
            best, least = allocation, expected
        has_searched |= moves > 0
        if has_searched and not paid:
            break
        moves = 0 if paid else _MAX_MOVES
    return best


def _all_busy(problem: Problem) -> list[Table]:
    return [table_of(problem, c, ActiveSets.all_busy(c)) for c in problem.channels]


def _by_active_set(problem: Problem, channel: Channel, utilisation: Floats) -> Table:
    ap = links_of(problem, channel)[0]
    states = _MAX_TABLE / max(len(ap), 1) / 2 ** len(np.unique(ap))
    size = int(np.clip(np.log2(states), *_NEIGHBOURHOODS))
    member = loudest(channel.snr * np.isin(channel.heard, ap), size)
    return table_of(problem, channel, ActiveSets.independent(channel, member, utilisation))


def _first_draft(problem: Problem, tables: Sequence[Table]) -> Draft:
    mixtures = tuple(table.orthogonal() for table in tables)
    rates = [table.rates(mixture)[:, -1] for table, mixture in zip(tables, mixtures, strict=True)]
    allowed = tuple(np.ones(len(table.device), bool) for table in tables)
    return Draft(mixtures, allowed, in_proportion(problem, np.stack(rates, axis=1)))


def _allocation(tables: Sequence[Table], draft: Draft) -> Allocation:
    bands = tuple(t.allocation(mixture) for t, mixture in zip(tables, draft.mixtures, strict=True))
    total = np.maximum(draft.arrivals.sum(axis=1, keepdims=True), 1e-300)
    return Allocation(bands, traffic_split=draft.arrivals / total)


def _searched(
    problem: Problem, tables: Sequence[Table], draft: Draft, request: Request, *, moves: int
) -> Draft:
    """Settle, then try at most this many moves. Each device ends on one AP if it must."""
    solver = most_headroom if problem.network.objective == "capacity" else least_delay
    single = problem.network.association == "single"

    def settled(start: Draft, gap: float, to_beat: float = np.inf) -> Draft:
        now = solver(problem, tables, start, request, gap=gap, to_beat=to_beat)
        while single and (tied := _tied(tables, now, everyone=request.expired())):
            if now.cost > to_beat:
                break
            now = solver(problem, tables, tied, request, gap=gap, to_beat=to_beat)
        return now

    best = settled(draft, _FINE_GAP if moves else _COARSE_GAP)
    moves = min(moves, _SEARCH_EFFORT // sum(table.rate.size + 1 for table in tables))
    tried, improved = 0, True
    while improved:
        improved = False
        for device in np.argsort(-problem.traffic_bps, kind="stable")[: problem.busy.sum()]:
            for start in _moves(problem, tables, best, int(device)):
                if tried == moves or request.expired():
                    break
                tried += 1
                to_beat = best.cost - _WORTH_KEEPING * abs(best.cost)
                if (trial := settled(start, _COARSE_GAP, to_beat)).cost < to_beat:
                    best, improved = trial, True
                    break
    return best if request.expired() or not tried else settled(best, _FINE_GAP)


def _tied(tables: Sequence[Table], draft: Draft, *, everyone: bool) -> Draft | None:
    """Of the devices with several APs on a band, tie the more decided half to their main one."""
    tied = None
    for band, table in enumerate(tables):
        earned = np.zeros((len(table.chance), max(len(table.senders), 1)))
        earned[table.device, table.sender] = table.link_rates(draft.mixtures[band])
        torn = np.flatnonzero((earned > 0).sum(axis=1) > 1)
        if len(torn):
            doubt = earned[torn].sum(axis=1) / earned[torn].max(axis=1)
            chosen = torn if everyone else torn[doubt <= np.median(doubt)]
            is_main = table.sender == earned.argmax(axis=1)[table.device]
            allowed = draft.allowed[band] & (is_main | ~np.isin(table.device, chosen))
            tied = (tied or draft).allowing(band, allowed)
    return tied


def _moves(problem: Problem, tables: Sequence[Table], draft: Draft, device: int) -> Iterator[Draft]:
    """The device wholly on another band; then, if it is tied, on its strongest other AP."""
    arrivals = draft.arrivals[device]
    for band, table in enumerate(tables):
        is_reached = (table.device == device).any()
        if problem.network.objective == "delay" and is_reached and arrivals[band] < arrivals.sum():
            moved = draft.arrivals.copy()
            moved[device] = arrivals.sum() * (np.arange(len(tables)) == band)
            yield replace(draft, arrivals=moved)
    for band, table in enumerate(tables):
        own = table.device == device
        others = np.flatnonzero(own & ~draft.allowed[band])
        if len(others) and arrivals[band] > 0:
            allowed = draft.allowed[band] & ~own
            allowed[others[table.slot[others].argmin()]] = True
            yield draft.allowing(band, allowed)
