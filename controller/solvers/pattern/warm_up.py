"""Compile the kernels before any time is divided, so that compiling cuts no one stage short."""

from functools import cache

import numpy as np

from controller.solvers.pattern.modes import Modes
from controller.solvers.pattern.neighbourhoods import Links
from controller.solvers.pattern.pricing import Pricing
from controller.solvers.pattern.relaxation import relaxation_bound
from controller.solvers.request import Request


@cache
def warm_up(size: int) -> None:
    """Load or compile what neighbourhoods of this size need, by running it on one device."""
    places, one = np.arange(size), np.ones(1)
    heard = places[None], np.ones((1, size)), np.ones((1, size))
    links = Links(*heard, np.arange(size + 1), np.zeros_like(places), places, 1e3, 1.0)
    modes, rng = Modes.of(links), np.random.default_rng(0)
    pricing = Pricing(links, modes, one)
    pricing.alone(pricing.local_search(np.ones(size, bool), rng))
    relaxation_bound(modes, 0.1 * one, one, rng, Request())
