"""`pattern`: pattern pursuit with a certified gap, Zhou's chapter 3. See docs/pattern.md."""

import math
import time
from dataclasses import replace

import numpy as np

from controller.radio.allocation import Allocation
from controller.radio.problem import Problem
from controller.solvers.pattern.certificate import Proof, obstacle
from controller.solvers.pattern.conversion import band_of, patterns_of
from controller.solvers.pattern.effort import bound_time_s
from controller.solvers.pattern.fitting import fitted, needs_fitting, renewed
from controller.solvers.pattern.neighbourhoods import neighbourhoods_of
from controller.solvers.pattern.patterns import Patterns
from controller.solvers.pattern.prices import Prices
from controller.solvers.pattern.pursuit import merit_under
from controller.solvers.pattern.search import search_model
from controller.solvers.pattern.warm_up import warm_up
from controller.solvers.request import Request

# Parts of the time that is left. What the solver does not take is for rounding and checking.
_SOLVER_PART = 0.92
_RENEWAL_PART = 0.25
_MODEL_PART = 0.55


def solve(problem: Problem, request: Request) -> Allocation:
    settings = problem.network.pattern
    hoods = neighbourhoods_of(problem)
    warm_up(hoods.model.size)
    if request.deadline == math.inf:
        request = replace(request, deadline=time.monotonic() + settings.time_limit_s)
    request = request.part(_SOLVER_PART)
    rng = np.random.default_rng(request.seed)
    prices = Prices(problem.network.objective, hoods.traffic, hoods.priority)
    must_fit = needs_fitting(problem, hoods)

    candidates = []
    if request.earlier is not None:
        earlier = patterns_of(problem, hoods, request.earlier.bands[0])
        part = request.part(_RENEWAL_PART)
        candidates.append(renewed(problem, earlier, prices.copy(), rng, part))

    for_model = request.part(_MODEL_PART) if must_fit else request
    proof, reason = Proof(problem, hoods), obstacle(problem)
    proving = reason is None and for_model.remaining_s() > bound_time_s(hoods.model)
    if must_fit and settings.revise and not proving:
        # Fitting would melt the model's patterns, and there is nothing to prove about them.
        modelled = Patterns.full_reuse(hoods.model, hoods.traffic)
    else:
        modelled = search_model(hoods, prices, proof if proving else None, settings, rng, for_model)
    candidates.append(
        fitted(problem, hoods, modelled, prices, rng, request) if must_fit else modelled
    )
    best = max(candidates, key=merit_under(prices))

    bands = (band_of(problem, hoods, best),)
    if reason is None and not proving:
        reason = "the time limit is too short for HiGHS to bound the delay"
    outcome = reason or proof.outcome((modelled if must_fit else best).rate)
    if isinstance(outcome, str):
        return Allocation(bands, warnings=(f"there is no certificate: {outcome}",))
    return Allocation(bands, certificate=outcome)
