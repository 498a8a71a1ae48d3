"""Smooth each device's levels over its reports, and remember neighbours that a scan missed.

Traffic is not smoothed: an AP already averages it over its reporting interval, and a rise has to be
answered at once. Devices are decoded JSON here, since a region has half a million levels.
"""

from typing import Any, TypedDict

from controller.contract.limits import MAX_NEIGHBOURS
from controller.contract.live import LiveSettings

Json = dict[str, Any]

# No id is empty, so these cannot collide with a band or an AP.
_OWN_FIGURES = ""
_NOISE = ""
_SETTLED_DB = 0.05


class Track(TypedDict):
    """One device's levels on one band."""

    kind: str | None
    """`path_loss_db` or `rsrp_dbm`. None if the band overrides only the noise."""
    levels: dict[str, float]
    """By AP, and the noise."""
    missed: dict[str, int]
    """For each level that the last report left out, when it was last heard."""


class DeviceMemory(TypedDict):
    """What is known of one device."""

    at_us: int
    tracks: dict[str, Track]


def updated(
    past: DeviceMemory | None, device: Json, at_us: int, live: LiveSettings
) -> DeviceMemory:
    """The memory of a device after one more report of it. An older report changes nothing."""
    if past and past["at_us"] >= at_us:
        return past
    tracks = {}
    for scope, figures in _scopes(device).items():
        track = _reported(figures)
        if past and (before := past["tracks"].get(scope)) and before["kind"] == track["kind"]:
            _blend(track, before, past["at_us"], at_us, live)
        tracks[scope] = track
    return {"at_us": at_us, "tracks": tracks}


def smoothed(device: Json, memory: DeviceMemory) -> Json:
    """The device with the remembered levels in place of the reported ones."""
    scopes = {
        scope: _with_levels(figures, memory["tracks"].get(scope))
        for scope, figures in _scopes(device).items()
    }
    own = scopes.pop(_OWN_FIGURES)
    return own | {"bands": scopes} if scopes else own


def _scopes(device: Json) -> dict[str, Json]:
    return {_OWN_FIGURES: device, **(device.get("bands") or {})}


def _kind(figures: Json) -> str | None:
    if figures.get("path_loss_db") is not None:
        return "path_loss_db"
    return None if figures.get("rsrp_dbm") is None else "rsrp_dbm"


def _reported(figures: Json) -> Track:
    kind = _kind(figures)
    levels = dict(figures[kind]) if kind else {}
    if figures.get("noise_dbm") is not None:
        levels[_NOISE] = figures["noise_dbm"]
    return {"kind": kind, "levels": levels, "missed": {}}


def _with_levels(figures: Json, track: Track | None) -> Json:
    if track is None or track["kind"] != _kind(figures):
        return figures
    levels = dict(track["levels"])
    result = figures | {"noise_dbm": levels.pop(_NOISE, None)}
    if track["kind"]:
        result[track["kind"]] = levels
    return result


def _blend(track: Track, before: Track, before_us: int, at_us: int, live: LiveSettings) -> None:
    """Mix `before` into `track`, unless most levels are new or have jumped: the device moved."""
    levels, past = track["levels"], before["levels"]
    if levels == past:
        return
    jump_db, weight = live.jump_db, live.smoothing
    steady = [ap for ap in levels if ap in past and abs(past[ap] - levels[ap]) <= jump_db]
    heard = len(levels) - (_NOISE in levels)
    if 2 * (len(steady) - (_NOISE in steady)) < heard:
        return
    for ap in steady:
        pull_db = weight * (past[ap] - levels[ap])
        if abs(pull_db) > _SETTLED_DB:
            # To 0.001 dB, which keeps the JSON short. round(x, 3) takes several times as long.
            levels[ap] = round((levels[ap] + pull_db) * 1000) / 1000
    for ap, level in past.items():
        if ap in levels:
            continue
        heard_us = before["missed"].get(ap, before_us)
        has_room = ap == _NOISE or heard < MAX_NEIGHBOURS
        if has_room and at_us - heard_us < live.neighbour_memory_s * 1e6:
            levels[ap], track["missed"][ap] = level, heard_us
            heard += ap != _NOISE
