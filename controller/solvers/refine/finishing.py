"""Bring a mesh to values that radios can set, while the rest can still adapt."""

import numpy as np

from controller.arrays import Bools, Floats
from controller.radio.problem import LOWEST_POWER_DB
from controller.radio.rounding import MIN_SHARE, settable_power
from controller.solvers.refine.costs import Aim
from controller.solvers.refine.lanes import LANES
from controller.solvers.refine.mesh import POWER_FLOOR
from controller.solvers.refine.search import Search
from controller.solvers.refine.steps import renormalise

_SMALL_SHARE = 0.02
_MINOR_GRANT = 0.15
"""Of the device's largest."""
_RANGE_ROUNDS = LANES + 8


def finish(search: Search) -> None:
    """Drop dust, keep to each AP's range and steps, and settle after each."""
    layout, mesh = search.layout, search.mesh
    levels = layout.problem.power_levels
    lowest = 10 ** (levels.lowest_db / 10)
    if (levels.lowest_db[mesh.power_is_free] > LOWEST_POWER_DB).any():
        _raise_floors(search, lowest)
    search.cost()
    _drop_dust(search, lowest)
    _set_floors(search, lowest)
    search.run(search.recipe.settle, time_share=0.5)
    if levels.step_db.any():
        for band, width_hz in enumerate(layout.widths_hz):
            power = settable_power(layout.problem, layout.read(mesh.power, band), width_hz)
            layout.write(mesh.power, band, power)
        mesh.power_is_free[levels.step_db > 0] = False
        search.run(search.recipe.warm, time_share=0.5)


def _set_floors(search: Search, lowest: Floats) -> None:
    mesh = search.mesh
    mesh.lowest[:] = lowest
    raised = (mesh.power > 0) & mesh.power_is_free[:, None]
    mesh.power[:] = np.where(raised, np.maximum(mesh.power, mesh.lowest[:, None]), mesh.power)


def _earnings(search: Search) -> tuple[Floats, np.ndarray]:
    """The rate of every grant, [group, link, device, lane], and the AP of each, without lanes."""
    mesh = search.mesh
    links = int(mesh.links.max(initial=1))
    in_use = search.layout.in_use()[mesh.band_of, :, :links].transpose(0, 2, 1)
    earned = mesh.share[:, :links] * mesh.yields[:, :links] * in_use[..., None]
    return earned, mesh.heard[mesh.band_of, :, :links].transpose(0, 2, 1)


def _on_cells(search: Search, flags: Bools, aps: np.ndarray) -> Bools:
    """[group, AP, lane]: some grant there has the flag."""
    group, link, device, lane = np.nonzero(flags)
    found = np.zeros(search.mesh.power.shape, bool)
    found[group, aps[group, link, device], lane] = True
    return found


def _drop_dust(search: Search, lowest: Floats) -> None:
    """Zero the small grants that their devices can do without, and mute what is then unused."""
    mesh = search.mesh
    earned, aps = _earnings(search)
    share = mesh.share[:, : earned.shape[1]]
    power = mesh.power[np.arange(len(aps))[:, None, None], aps]
    small = (share < _SMALL_SHARE) | (power < lowest[aps][..., None])
    dust = small & (earned < _MINOR_GRANT * earned.max(axis=(0, 1)).max(axis=1)[:, None])
    if search.aim in (Aim.CARRY, Aim.SUM_RATE) or search.goal.best_effort.any():
        # A device that was given up keeps only what it holds in earnest.
        dust |= (share < MIN_SHARE) & (search.ratios() < 0.5)[:, None]
    share[dust] = 0
    mesh.power[~_on_cells(search, ~dust & (earned > 0), aps) & mesh.power_is_free[:, None]] = 0
    renormalise(mesh, search.layout.everything)


def _raise_floors(search: Search, lowest: Floats) -> None:
    """Lift the floors gradually to each AP's lowest power.

    In each round an AP mutes the one slice, if any, where the floor harms others most beyond what
    the slice gives its own devices, and never a slice that one of them leans on.
    """
    mesh = search.mesh
    _drop_dust(search, np.full(len(lowest), 2 * POWER_FLOOR))
    for done in range(1, _RANGE_ROUNDS + 1):
        floor = POWER_FLOOR * (lowest / POWER_FLOOR) ** min(done / LANES, 1) ** 0.5
        _set_floors(search, floor)
        search.run(search.recipe.warm.lasting(20), time_share=0.1)
        search.update_prices()
        earned, aps = _earnings(search)
        leaned_on = _on_cells(search, earned > 0.6 * earned.sum(axis=(0, 1, 3))[:, None], aps)
        at_floor = (mesh.power <= 1.05 * floor[:, None]) & mesh.power_is_free[:, None]
        waste = (mesh.harm * mesh.power - mesh.price) * (at_floor & ~leaned_on)
        by_ap = waste.transpose(1, 0, 2).reshape(len(lowest), -1)
        muting = np.flatnonzero(by_ap.max(axis=1) > 0)
        group, lane = np.divmod(by_ap[muting].argmax(axis=1), LANES)
        mesh.power[group, muting, lane] = 0
        if search.expired():
            return
