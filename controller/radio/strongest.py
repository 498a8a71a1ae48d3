"""Today's practice, against which every plan states its gain: full reuse, strongest AP."""

import numpy as np

from controller.arrays import Floats
from controller.radio.allocation import Allocation, BandAllocation, Grants
from controller.radio.problem import NOWHERE, Problem
from controller.radio.rates import link_efficiency


def strongest_ap_allocation(problem: Problem, *, least_delay: bool) -> Allocation:
    """Every AP at full power all over each band, and each device on its strongest AP.

    Each device gets the time that its traffic needs. A cell's spare time is dealt out in proportion
    to that need, which maximises headroom, or to its square root, which minimises M/M/1 delay.
    With several bands, a device's traffic is split in proportion to the rates of its links.
    """
    devices = np.arange(problem.n_devices)
    slots = [channel.strongest_slot() for channel in problem.channels]
    whole_bps = [
        link_efficiency(problem, channel, channel.present.astype(float))[devices, slot]
        * (slot != NOWHERE)
        * channel.band.bandwidth_hz
        for channel, slot in zip(problem.channels, slots, strict=True)
    ]
    need = problem.traffic_bps / np.maximum(sum(whole_bps), 1e-30)
    bands = []
    for channel, slot, rate in zip(problem.channels, slots, whole_bps, strict=True):
        served = np.flatnonzero((rate > 0) & (need > 0))
        cell = channel.heard[served, slot[served]]

        def of_cell(values: Floats, cell: np.ndarray = cell) -> Floats:
            return np.asarray(np.bincount(cell, values)[cell])

        load = of_cell(need[served])
        weight = np.sqrt(need[served]) if least_delay else need[served]
        share = need[served] / np.maximum(load, 1) + np.maximum(1 - load, 0) * weight / of_cell(
            weight
        )
        bands.append(
            BandAllocation(
                np.array([channel.band.bandwidth_hz]),
                channel.present.astype(float)[:, None],
                Grants(served, slot[served], np.zeros_like(served), share),
            )
        )
    return Allocation(tuple(bands))
