"""Run the network's algorithm."""

from controller.radio.allocation import Allocation
from controller.radio.problem import Problem
from controller.solvers.registry import solver_for
from controller.solvers.request import Request


def allocate(problem: Problem, request: Request) -> Allocation:
    reachable = sum(channel.can_serve.any(axis=1) for channel in problem.channels) > 0
    problem = problem.with_traffic(problem.traffic_bps * reachable)
    if not problem.busy.any():
        return Allocation.unused(problem)
    return solver_for(problem.network.algorithm).solve(problem, request)
