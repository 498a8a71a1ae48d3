"""The settings of the `load-coupled` algorithm."""

from controller.contract.base import Model


class LoadCoupledSettings(Model):
    """Association, load and power after Yang et al."""
