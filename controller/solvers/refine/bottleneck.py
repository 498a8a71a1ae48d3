"""Under `capacity` and single association: rearranging the devices around the worst one."""

import numpy as np

from controller.solvers.refine.moves import Move, apply, offers
from controller.solvers.refine.search import Search
from controller.solvers.refine.steps import renormalise

_OPENED_AROUND_WORST = 12
_OPENED_AROUND_OTHERS = 3
_RELEASED = 0.3


def relieve(search: Search, rounds: int, budget: int | None) -> None:
    """Each round changes links near the bottleneck, and is kept if the headroom there rises.

    A round makes one move that the prices suggest or one at random. Unless there is a `budget` of
    moves, it may instead let a part of the nearby devices choose afresh, which finds chains.
    """
    mesh, rng, made = search.mesh, search.rng, 0
    tried: set[Move] = set()
    for attempt in range(rounds):
        if made == budget or search.expired():
            return
        search.update_prices()
        worth = (search.goal.rate * search.goal.weight).sum(axis=1)
        worst = int(worth.argmax() if attempt % 2 else search.ratios().argmin())
        near = mesh.heard[:, worst, :_OPENED_AROUND_WORST][
            mesh.snr[:, worst, :_OPENED_AROUND_WORST] > 0
        ]
        members = np.flatnonzero(np.isin(mesh.heard[:, :, 0], near).any(axis=0)).astype(np.uint32)
        move = _suggested(search, members, worst, tried)
        beyond = mesh.heard[:, members, :_OPENED_AROUND_OTHERS].ravel()
        scope = search.around(np.concatenate([near, beyond, [move.ap if move else near[0]]]))
        before, checkpoint = search.cost(scope), search.checkpoint(scope)
        released = None
        if budget is None and (move is None or attempt % 3 == 2):
            released = members[(rng.random(len(members)) < _RELEASED) & (members != worst)]
        elif move is None:
            return
        else:
            tried.add(move)
            apply(search, move)
            renormalise(mesh, scope)
        if search.run(search.recipe.trial, scope, released) < before - 1e-3 * abs(before):
            made += 1
        else:
            checkpoint.restore()


def _suggested(search: Search, members: np.ndarray, worst: int, tried: set[Move]) -> Move | None:
    """The untried move that the prices favour most. Now and then it is the worst device's own,
    whose estimate is poor because its neighbours have all made way for its present link."""
    saving = offers(search, members)
    if search.rng.random() < 0.3:
        own = members == worst
        saving[:, own] = np.where(np.isfinite(saving[:, own]), 1e30, -np.inf)
    for flat in np.argsort(-saving, axis=None, kind="stable"):
        band, place, slot = np.unravel_index(flat, saving.shape)
        if not np.isfinite(saving[band, place, slot]):
            break
        device = int(members[place])
        move = Move(int(band), device, int(search.mesh.heard[band, device, slot]))
        if move not in tried:
            return move
    return None
