"""Steps on two threads, for networks so large that the gain outweighs the hand-overs of control.

Each thread takes half of the devices and has its own sums by AP, which are added in a fixed order.
The result is therefore the same on any number of cores.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from controller.solvers.refine.costs import Goal, Tuning
from controller.solvers.refine.lanes import zeros
from controller.solvers.refine.mesh import Mesh, Scope
from controller.solvers.refine.steps import descend, differentiate, move, rescale

MIN_DEVICES = 8000

_SLOPES = "gain", "harm", "price"


def descend_in_halves(mesh: Mesh, goal: Goal, tuning: Tuning, scope: Scope, steps: int) -> None:
    """The steps of `steps.descend`, leaving the same up to date."""
    halves = [scope._replace(devices=devices) for devices in np.array_split(scope.devices, 2)]
    aps = np.array_split(scope.aps, 2)
    own = {name: zeros(*getattr(mesh, name).shape[:-1]) for name in (*_SLOPES, "own_hurt")}
    for_slopes = mesh, mesh._replace(**own)  # type: ignore[arg-type]
    for_shares = mesh, mesh._replace(used=zeros(*mesh.used.shape[:-1]))

    def first_half(has_moved: bool, half: int) -> None:
        differentiate(for_slopes[half], goal, tuning, halves[half], has_moved)

    def finish(half: int) -> None:
        rescale(mesh, halves[half])
        descend(mesh, goal, tuning, halves[half], 0)

    with ThreadPoolExecutor(1) as pool:

        def on_both(task: Callable[[int], None]) -> None:
            other = pool.submit(task, 1)
            task(0)
            other.result()

        for step in range(steps):
            on_both(partial(first_half, step > 0))
            for name in _SLOPES:
                getattr(mesh, name)[...] += own[name]
            on_both(lambda half: move(for_shares[half], tuning, halves[half], aps[half]))
            mesh.used[...] += for_shares[1].used
        on_both(finish)
