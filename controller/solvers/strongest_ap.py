"""`strongest-ap`: full reuse, full power, and each device on the AP that it hears best."""

from dataclasses import replace

from controller.radio.allocation import Allocation
from controller.radio.problem import Problem
from controller.radio.strongest import strongest_ap_allocation
from controller.solvers.request import Request


def solve(problem: Problem, request: Request) -> Allocation:
    start = strongest_ap_allocation(problem, least_delay=problem.network.objective == "delay")
    return replace(start, idle_aps_send=True)
