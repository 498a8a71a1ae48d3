"""A module or subpackage per algorithm, behind `registry.solver_for`."""
