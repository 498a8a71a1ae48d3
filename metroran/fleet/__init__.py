"""Simulated APs that talk to a controller over HTTP, through the same client as real ones."""

from controller.simulation.world import Dynamics, World
from metroran.fleet.fleet import Fleet

__all__ = ["Dynamics", "Fleet", "World"]
