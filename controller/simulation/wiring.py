"""One band of a plan as the flat arrays that the event loop walks."""

from typing import NamedTuple

import numpy as np

from controller.arrays import Floats, Ints
from controller.radio.allocation import BandAllocation
from controller.radio.problem import Channel, Problem


class Wiring(NamedTuple):
    """Grants are sorted by device and then by AP. Powers are relative to each device's noise."""

    first_grant: Ints
    """[device + 1]: where each device's grants begin."""
    grant_ap: Ints
    grant_slice: Ints
    grant_signal: Floats
    """[grant]: the power received from one stream."""
    grant_scale: Floats
    """[grant]: bit/s for each nat of ln(1 + SINR/gap)."""
    stream_power: Floats
    """[AP, slice]: the power of one stream."""
    streams: Ints
    """[AP, slice]."""
    heard: Ints
    """[device, slot]."""
    snr: Floats
    """[device, slot]."""
    first_listener: Ints
    """[AP + 1]: where the devices that hear each AP begin."""
    listener: Ints
    listener_snr: Floats
    max_sinr: float
    sinr_gap: float
    stream_leakage: float


def wire(problem: Problem, channel: Channel, band: BandAllocation) -> Wiring:
    grants = band.grants.select(band.grants.share > 0)
    grants = grants.select(np.lexsort((grants.slice, grants.ap(channel), grants.device)))
    ap = grants.ap(channel)
    streams = np.ones(band.power.shape, np.int64) if band.streams is None else band.streams
    stream_power = band.power / streams
    by_ap = channel.gains.tocsc()
    per_nat = channel.band.efficiency / np.log(2)
    return Wiring(
        first_grant=np.searchsorted(grants.device, np.arange(problem.n_devices + 1)),
        grant_ap=ap,
        grant_slice=grants.slice.astype(np.int64),
        grant_signal=channel.snr[grants.device, grants.slot] * stream_power[ap, grants.slice],
        grant_scale=per_nat * grants.share * band.width_hz[grants.slice],
        stream_power=np.ascontiguousarray(stream_power),
        streams=np.ascontiguousarray(streams, np.int64),
        heard=np.ascontiguousarray(channel.heard, np.int64),
        snr=np.ascontiguousarray(channel.snr),
        first_listener=by_ap.indptr.astype(np.int64),
        listener=by_ap.indices.astype(np.int64),
        listener_snr=by_ap.data.astype(float),
        max_sinr=problem.max_sinr,
        sinr_gap=problem.sinr_gap,
        stream_leakage=problem.stream_leakage,
    )
