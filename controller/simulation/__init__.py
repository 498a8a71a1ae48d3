"""Simulated networks and the packet simulator."""
