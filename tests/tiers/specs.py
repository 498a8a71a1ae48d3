"""The papers' specs, random ones, and the formulas written out apart from the planner's."""

import json
from pathlib import Path

import numpy as np
from scipy.integrate import quad

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def example(name, **changes):
    return json.loads((EXAMPLES / f"tiers-{name}.json").read_text()) | changes


def inelastic_paper(arrivals_per_min=500, **changes):
    """Section 5 of the 2014 paper."""
    sessions = {"arrivals_per_km2_per_s": arrivals_per_min / 60, "mean_holding_s": 60}
    return example("sessions", inelastic=sessions, elastic=None) | changes


def with_tiers(spec, **columns):
    """`spec` with a list of values, one per tier, for each named field."""
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return spec | {"tiers": [tier | row for tier, row in zip(spec["tiers"], rows, strict=True)]}


def random_rate_spec(random, tiers):
    """Tiers in no order, with bounds that ignore the densities."""
    split = random.dirichlet(np.full(tiers, 2))
    return {
        "bandwidth_hz": 1e7,
        "path_loss_exponent": random.uniform(2.3, 5.5),
        "sir_thresholds": (10 ** random.uniform(-1, 2, random.integers(1, 4))).tolist(),
        "devices_per_km2": 100,
        "tiers": [
            {
                "id": str(k),
                "aps_per_km2": 10 ** random.uniform(-0.5, 1.5),
                "power_dbm": random.uniform(20, 56),
                "min_share": split[k] * random.uniform(0.2, 1),
                "max_share": min(split[k] * random.uniform(1, 2), 1),
            }
            for k in range(tiers)
        ],
    }


def values(tiers, field):
    return np.array([t[field] if isinstance(t, dict) else getattr(t, field) for t in tiers], float)


def constant_by_quadrature(threshold, exponent):
    start = threshold ** (-2 / exponent)
    return quad(lambda t: 1 / (1 + t ** (exponent / 2)), start, np.inf)[0] / start


def efficiency(spec, exposure):
    """Mean bit/s/Hz as each modulation's rate times the probability that it is the one in use."""
    thresholds = sorted(spec["sir_thresholds"])
    constants = [constant_by_quadrature(each, spec["path_loss_exponent"]) for each in thresholds]
    reached = [1 / (1 + exposure * constant) for constant in constants] + [0]
    return sum(np.log2(1 + t) * (reached[n] - reached[n + 1]) for n, t in enumerate(thresholds))
