"""Algorithm 4.2: collect profiles one at a time, lay them on the band, then revisit each."""

import numpy as np

from controller.arrays import Floats
from controller.radio.allocation import Allocation
from controller.radio.problem import Problem
from controller.radio.rounding import settable_power
from controller.solvers.profile.kernels import POWER_FLOOR
from controller.solvers.profile.profiles import Profiles
from controller.solvers.profile_widths import best_fractions, block_owners, slices_on_grid
from controller.solvers.request import Request

PROFILES = 24
STEPS_FOR_A_NEW_PROFILE = 12
SWEEPS = 60
SHARE_SWEEPS = 6
FIRST_SHARPNESS = 4.0
LAST_SHARPNESS = {"capacity": 200.0}
FADE = 0.2, 0.7
BETWEEN = 0


def solve(problem: Problem, request: Request) -> Allocation:
    profiles = _pursue(problem, request.part(0.4))
    _lay_on_grid(profiles, request)
    sharpness = _revisit(profiles, request.part(0.9))
    if problem.network.association == "single":
        profiles.set_worth(_is_main_link(profiles))
    _round_powers(profiles)
    for _ in range(SHARE_SWEEPS):
        profiles.sweep(sharpness, move_power=False)
        if request.expired():
            break
    return Allocation((profiles.allocation(),))


def _pursue(problem: Problem, request: Request) -> Profiles:
    rng, profiles = np.random.default_rng(request.seed), Profiles(problem)
    profiles.add(np.ones(problem.n_aps), 1.0)
    for _ in range(3):
        profiles.sweep(FIRST_SHARPNESS, move_power=False)
    edges = problem.channel.block_edges_hz
    for _ in range(min(PROFILES, PROFILES if edges is None else len(edges) - 1) - 1):
        if request.expired():
            break
        profiles.add(rng.uniform(POWER_FLOOR, 1, problem.n_aps), 1 / (len(profiles) + 1))
        for _ in range(STEPS_FOR_A_NEW_PROFILE):
            profiles.step(-1, FIRST_SHARPNESS)
        _divide_band(profiles, FIRST_SHARPNESS)
        for _ in range(BETWEEN):
            profiles.sweep(FIRST_SHARPNESS)
    return profiles


def _divide_band(profiles: Profiles, sharpness: float) -> None:
    fractions = best_fractions(profiles.problem, profiles.whole_bps, profiles.fractions, sharpness)
    used = np.flatnonzero(fractions > 1e-3)
    profiles.keep(used, fractions[used] / fractions[used].sum())


def _lay_on_grid(profiles: Profiles, request: Request) -> None:
    problem = profiles.problem
    edges_hz = problem.channel.block_edges_hz
    if edges_hz is None:
        return
    owner = block_owners(problem, profiles.whole_bps, profiles.fractions, FIRST_SHARPNESS, request)
    width_hz: Floats = np.diff(edges_hz)
    if len(owner) > PROFILES:
        owner, width_hz = slices_on_grid(problem, owner)
    profiles.keep(owner, width_hz / edges_hz[-1])


def _revisit(profiles: Profiles, request: Request) -> float:
    problem = profiles.problem
    last = LAST_SHARPNESS.get(problem.network.objective, 50.0)
    sharpness = FIRST_SHARPNESS
    for progress in np.linspace(0, 1, SWEEPS):
        if request.expired():
            break
        sharpness = FIRST_SHARPNESS * (last / FIRST_SHARPNESS) ** progress
        if problem.network.association == "single" and progress > FADE[0]:
            faded = (progress - FADE[0]) / (FADE[1] - FADE[0])
            if faded < 1:
                profiles.set_worth(1 - faded * (1 - _against_main_link(profiles)))
            else:
                profiles.set_worth(_is_main_link(profiles))
        profiles.sweep(sharpness)
        if problem.channel.block_edges_hz is None:
            _divide_band(profiles, sharpness)
    return sharpness


def _against_main_link(profiles: Profiles) -> Floats:
    """[link]: its rate as a fraction of that of its device's main link."""
    rates = profiles.link_rates() + 1e-200 * profiles.links.snr
    best = np.zeros(profiles.problem.n_devices)
    np.maximum.at(best, profiles.links.device, rates)
    return rates / best[profiles.links.device]


def _is_main_link(profiles: Profiles) -> Floats:
    """[link]: 1 for the link that gives each device most, else 0."""
    best = np.flatnonzero(_against_main_link(profiles) == 1)
    main = np.zeros(len(profiles.worth))
    main[best[np.unique(profiles.links.device[best], return_index=True)[1]]] = 1
    return main


def _round_powers(profiles: Profiles) -> None:
    power = profiles.power.T * (profiles.power.T > 3 * POWER_FLOOR)
    profiles.set_power(settable_power(profiles.problem, power, profiles.fractions).T)
