"""metroran: spectrum, power and user association for a whole city."""
