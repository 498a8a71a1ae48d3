"""From the model's patterns to ones that the network can run.

The model has continuous spectrum, multi association and distant APs always on. Here the patterns
are laid on the band's blocks, each device is narrowed to one AP if it must be, and all of it is
annealed again with the interference of every AP that a device lists.
"""

import numpy as np

from controller.arrays import Floats
from controller.radio.problem import Problem
from controller.solvers.pattern import master
from controller.solvers.pattern.annealing import HOT, anneal
from controller.solvers.pattern.effort import affordable_slices
from controller.solvers.pattern.neighbourhoods import Neighbourhoods
from controller.solvers.pattern.patterns import Patterns
from controller.solvers.pattern.prices import Prices
from controller.solvers.pattern.pursuit import merit_under
from controller.solvers.request import Request

_MOST_SLICES = 32
_MASTER_STEPS = 40
_NARROWING = np.linspace(0.15, 0.6, 16)
"""The points in the annealing at which more devices are tied to one AP."""
_RENEWAL_HEAT = HOT / 4


def needs_fitting(problem: Problem, hoods: Neighbourhoods) -> bool:
    """The network differs from the model."""
    on_grid = problem.channel.block_edges_hz is not None
    return on_grid or problem.network.association == "single" or not hoods.is_exact


def fitted(
    problem: Problem,
    hoods: Neighbourhoods,
    modelled: Patterns,
    prices: Prices,
    rng: np.random.Generator,
    request: Request,
) -> Patterns:
    """The best of the model's patterns as they are and, with `revise`, annealed again."""
    settings = problem.network.pattern
    start = modelled.over(hoods.actual)
    as_found = start
    if problem.channel.block_edges_hz is not None:
        as_found = start.spread_over(slice_widths(problem, settings.max_patterns))
    if not settings.revise:
        return _finished(problem, as_found.copy(), prices, request, narrow_slowly=True)

    as_found = _finished(problem, as_found.copy(), prices.copy(), request.part(0.05))
    count = affordable_slices(hoods.actual, min(settings.max_patterns, _MOST_SLICES), request)
    patterns = start.spread_over(slice_widths(problem, count))
    between = _Narrowing() if problem.network.association == "single" else None
    sweeps = min(settings.sweeps, settings.sweeps * 12 // len(patterns)) or 1
    patterns = anneal(patterns, prices, sweeps, rng, request.part(0.88), between=between)
    return max(as_found, _finished(problem, patterns, prices, request), key=merit_under(prices))


def renewed(
    problem: Problem, earlier: Patterns, prices: Prices, rng: np.random.Generator, request: Request
) -> Patterns:
    """The plan in force, adapted to the present traffic. Under `single`, no device moves."""
    if problem.network.association == "single":
        earlier = _narrowed(earlier, 0.0)
    kept = _finished(problem, earlier.copy(), prices, request.part(0.4))
    if not problem.network.pattern.revise:
        return kept
    sweeps = problem.network.pattern.sweeps // 10
    patterns = anneal(earlier.copy(), prices, sweeps, rng, request.part(0.7), heat=_RENEWAL_HEAT)
    return max(kept, _finished(problem, patterns, prices, request), key=merit_under(prices))


def slice_widths(problem: Problem, count: int) -> Floats:
    """[slice]: at most `count` slices, as equal as the band's blocks allow."""
    edges_hz = problem.channel.block_edges_hz
    if edges_hz is None:
        return np.full(count, 1 / count)
    blocks = len(edges_hz) - 1
    cuts = np.linspace(0, blocks, min(count, blocks) + 1).round().astype(int)
    return np.asarray(np.diff(edges_hz[cuts]) / edges_hz[-1])


def _finished(
    problem: Problem,
    patterns: Patterns,
    prices: Prices,
    request: Request,
    *,
    narrow_slowly: bool = False,
) -> Patterns:
    """Keep to the association rule, then optimise the shares and, off a grid, the widths."""
    on_grid = problem.channel.block_edges_hz is not None
    if problem.network.association == "single":
        for least_part in (0.9, 0.8, 0.7, 0.6) if narrow_slowly else ():
            patterns = _narrowed(patterns, least_part)
            master.optimised(patterns, prices, 3, request, fixed_widths=on_grid)
        patterns = _narrowed(patterns, 0.0)
    best = master.optimised(patterns, prices, _MASTER_STEPS, request, fixed_widths=on_grid)
    return best if on_grid else master.fewest(best)


class _Narrowing:
    """Ties devices to one AP while the patterns can still adapt, the clearest cases first."""

    def __init__(self) -> None:
        self._stage = 0

    def __call__(self, patterns: Patterns, progress: float) -> Patterns:
        stage = int(np.searchsorted(_NARROWING, progress))
        if stage == self._stage:
            return patterns
        self._stage = stage
        left = 1 - stage / len(_NARROWING)
        return _narrowed(patterns, 0.5 + 0.5 * left if left else 0.0)


def _narrowed(patterns: Patterns, least_part: float) -> Patterns:
    """Tie each device that gets this part of its rate, or more, from one AP to that AP."""
    links, rates = patterns.links, patterns.link_rates()
    main = np.where(links.can_serve, rates, -1).argmax(axis=1)
    is_clear = rates.max(axis=1) >= least_part * rates.sum(axis=1)
    allowed = (np.arange(links.size) == main[:, None]) | ~is_clear[:, None]
    return patterns.over(links._replace(credit=links.can_serve * allowed * 1.0))
