"""Whole steps, made of the passes."""

from controller.compiled import lean
from controller.solvers.refine.costs import Goal, Tuning, find_weights
from controller.solvers.refine.lanes import lane_sum, load
from controller.solvers.refine.mesh import Mesh, Scope
from controller.solvers.refine.passes import (
    fill_time,
    find_rates,
    find_slopes,
    move_powers,
    move_shares,
)


@lean
def descend(mesh: Mesh, goal: Goal, tuning: Tuning, scope: Scope, steps: int) -> float:
    """Take this many steps, and return the cost within the scope, that of power included.

    Rates and weights are left up to date; so are slopes and prices, but for the last step.
    """
    groups, cost = len(mesh.band_of), 0.0
    for step in range(steps + 1):
        for group in range(groups):
            find_rates(mesh, group, scope.devices)
        cost = find_weights(mesh, goal, tuning, scope.devices)
        for group in range(groups if step < steps else 0):
            find_slopes(mesh, group, scope)
            move_shares(mesh, group, scope, tuning.pace, tuning.momentum)
            fill_time(mesh, group, scope)
            move_powers(mesh, group, scope.aps, tuning.pace, tuning.momentum)
    for group in range(groups):
        for ap in scope.aps:
            spent = lane_sum(load(mesh.power, (group, ap)) * load(mesh.portion, group))
            cost += mesh.power_price[group, ap] * spent
    return cost


@lean
def renormalise(mesh: Mesh, scope: Scope) -> None:
    """Make the shares of open APs sum to 1 again, after links or shares were changed."""
    for group in range(len(mesh.band_of)):
        move_shares(mesh, group, scope, 0.0, 0.0)
        fill_time(mesh, group, scope)
