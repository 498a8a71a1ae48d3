"""`load-coupled`: proportional fairness by association, load and power, after Yang et al."""

from controller.solvers.load_coupled.iteration import solve

__all__ = ["solve"]
