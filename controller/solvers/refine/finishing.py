"""Bring a mesh to values that radios can set, while the rest can still adapt."""

import numpy as np

from controller.arrays import Bools, Floats
from controller.radio.rounding import MIN_SHARE, settable_power
from controller.solvers.refine.costs import Aim
from controller.solvers.refine.search import Search
from controller.solvers.refine.steps import renormalise

_SMALL_SHARE = 0.02
_MINOR_GRANT = 0.15
"""Of the device's largest."""
_MUTED_BELOW = 0.05, 0.12, 0.2, 0.3, 0.4, 0.5
"""Round by round, the part of its lowest power under which a slice is muted."""


def finish(search: Search) -> None:
    """Drop dust, keep to each AP's range and steps, and settle after each."""
    layout, mesh = search.layout, search.mesh
    levels = layout.problem.power_levels
    search.cost()
    _drop_dust(search)
    _decide_part_time_slices(search)
    _level_harmless_powers(search)
    mesh.floor[:] = mesh.lowest
    mesh.power[:] = np.maximum(mesh.power, (mesh.power > 0) * mesh.lowest[:, None])
    search.run(search.recipe.settle, time_share=0.5)
    if levels.step_db.any():
        for band, width_hz in enumerate(layout.widths_hz):
            power = settable_power(layout.problem, layout.read(mesh.power, band), width_hz)
            layout.write(mesh.power, band, power)
        mesh.power_is_free[levels.step_db > 0] = False
        search.run(search.recipe.warm, time_share=0.5)


def _level_harmless_powers(search: Search) -> None:
    """Above the SINR cap a power has no slope, and would stay wherever chance had left it."""
    mesh = search.mesh
    if not mesh.budget_norm and not mesh.power_price.any():
        harmless = _heard_only_by_their_own(search) & mesh.power_is_free
        mesh.power[:, harmless] = mesh.power[:, harmless] > 0


def _heard_only_by_their_own(search: Search) -> Bools:
    """[AP]: some device hears it, and it is the only link of each one that does."""
    mesh = search.mesh
    serves = np.arange(mesh.heard.shape[2]) < (mesh.links == 1)[:, :, None]
    harmless = search.serving()
    harmless[mesh.heard[(mesh.snr > 0) & ~serves]] = False
    return harmless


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


def _drop_dust(search: Search) -> None:
    """Zero the small grants that their devices can do without, and mute what is then unused."""
    mesh = search.mesh
    earned, aps = _earnings(search)
    share = mesh.share[:, : earned.shape[1]]
    power = mesh.power[np.arange(len(aps))[:, None, None], aps]
    small = (share < _SMALL_SHARE) | (power < 0.5 * mesh.lowest[aps][..., None])
    dust = small & (earned < _MINOR_GRANT * earned.max(axis=(0, 1)).max(axis=1)[:, None])
    if search.aim in (Aim.CARRY, Aim.SUM_RATE) or search.goal.best_effort.any():
        # A device that was given up keeps only what it holds in earnest.
        dust |= (share < MIN_SHARE) & (search.ratios() < 0.5)[:, None]
    share[dust] = 0
    mesh.power[~_on_cells(search, ~dust & (earned > 0), aps) & mesh.power_is_free[:, None]] = 0
    renormalise(mesh, search.layout.everything)


def _decide_part_time_slices(search: Search) -> None:
    """Mute, the faintest first, the slices that stay well below their AP's lowest power.

    A slice that gives a device its largest grant is never muted; `finish` raises it instead.
    """
    mesh = search.mesh
    for part in _MUTED_BELOW:
        faint = (mesh.power > 0) & (mesh.power < _MUTED_BELOW[-1] * mesh.lowest[:, None])
        if not faint.any() or search.expired():
            return
        search.cost()
        earned, aps = _earnings(search)
        largest = (earned >= earned.max(axis=(0, 1)).max(axis=1)[:, None]) & (earned > 0)
        muted = (
            faint & (mesh.power < part * mesh.lowest[:, None]) & ~_on_cells(search, largest, aps)
        )
        if muted.any():
            mesh.power[muted] = 0
            search.run(search.recipe.settle, time_share=0.15)
