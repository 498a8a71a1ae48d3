"""The library behind metroran. Internal: the public API is what `metroran` exports."""
