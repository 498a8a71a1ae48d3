"""The settings of the algorithms that work on on/off patterns."""

from controller.contract.base import Model


class PatternSettings(Model):
    """Pattern pursuit, Zhou's Algorithm 3.1."""
