"""Steps on two threads, for networks so large that the gain outweighs the hand-overs of control.

Each thread takes half of the devices and has its own sums by AP, which are added in a fixed order.
The result is therefore the same on any number of cores.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from controller.solvers.refine.costs import Goal, Tuning, find_weights
from controller.solvers.refine.lanes import zeros
from controller.solvers.refine.mesh import Mesh, Scope
from controller.solvers.refine.passes import (
    fill_time,
    find_rates,
    find_slopes,
    move_powers,
    move_shares,
)

MIN_DEVICES = 8000


def descend_in_halves(mesh: Mesh, goal: Goal, tuning: Tuning, scope: Scope, steps: int) -> None:
    """The steps of `steps.descend`. Rates and weights are left a step behind."""
    groups = range(len(mesh.band_of))
    halves = [scope._replace(devices=devices) for devices in np.array_split(scope.devices, 2)]
    aps = np.array_split(scope.aps, 2)
    own = {
        name: zeros(*getattr(mesh, name).shape[:-1])
        for name in ("gain", "harm", "price", "own_hurt")
    }
    for_slopes = mesh, mesh._replace(**own)  # type: ignore[arg-type]
    for_shares = mesh, mesh._replace(used=zeros(*mesh.used.shape[:-1]))

    def fill(half: int) -> None:
        for group in groups:
            fill_time(mesh, group, halves[half])

    def differentiate(half: int) -> None:
        for group in groups:
            find_rates(mesh, group, halves[half].devices)
        find_weights(mesh, goal, tuning, halves[half].devices)
        for group in groups:
            find_slopes(for_slopes[half], group, halves[half])

    def update(half: int) -> None:
        for group in groups:
            move_shares(for_shares[half], group, halves[half], tuning.pace, tuning.momentum)
            move_powers(mesh, group, aps[half], tuning.pace, tuning.momentum)

    with ThreadPoolExecutor(1) as pool:

        def on_both(*tasks: Callable[[int], None]) -> None:
            other = pool.submit(lambda: [task(1) for task in tasks])
            for task in tasks:
                task(0)
            other.result()

        for step in range(steps):
            on_both(*([fill] if step else []), differentiate)
            for name in "gain", "harm", "price":
                getattr(mesh, name)[...] += own[name]
            on_both(update)
            mesh.used[...] += for_shares[1].used
        on_both(fill)
