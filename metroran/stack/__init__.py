"""Store, API and worker on one machine: what `metroran up` runs."""
