"""Algorithms side by side over a sweep of load: `metroran compare`."""
