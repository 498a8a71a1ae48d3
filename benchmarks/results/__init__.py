"""Rebuilds docs/results.md: `python -m benchmarks.results`."""
