"""The timing of a running network."""

from controller.contract.base import Model


class LiveSettings(Model):
    """How long reports and plans last."""
