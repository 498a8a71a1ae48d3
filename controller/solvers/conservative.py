"""`conservative`: on/off patterns and a split of traffic over several bands, with every AP taken
to be busy. Zhou's P2.1. See docs/bands.md."""

from controller.radio.allocation import Allocation
from controller.radio.problem import Problem
from controller.radio.score import score
from controller.solvers.band_schemes import exact
from controller.solvers.band_schemes.annealed import annealed, first_split_bps, split_of
from controller.solvers.band_schemes.grid import has_grid, snapped
from controller.solvers.fitting import tune_shares
from controller.solvers.request import Request


def solve(problem: Problem, request: Request) -> Allocation:
    if not exact.is_small(problem):
        return annealed(problem, first_split_bps(problem, request.part(0.25)), request)
    if not has_grid(problem):
        return exact.conservative(problem, request)
    ideal = exact.conservative(problem, request.part(0.5))
    nearest = tune_shares(problem, snapped(problem, ideal), request.part(0.2))
    searched = annealed(problem, split_of(problem, ideal), request)
    return max(nearest, searched, key=lambda allocation: score(problem, allocation).rank)
