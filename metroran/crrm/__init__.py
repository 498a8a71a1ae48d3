"""CRRM, an independent simulator, playing the radio network against a running controller."""
