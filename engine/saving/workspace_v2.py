"""The migration from workspace version 2, whose settings did not yet derive from the analyses' options."""

from __future__ import annotations

from typing import Any

_SHAPES = {"Separate": False, "Common": True}
_LOADED = "loaded / "


def settings_from_version_two(old: dict[str, Any]) -> dict[str, Any]:
    """A value that version 2 never wrote is passed on, to be refused with the others that make no sense."""
    new = dict(old)
    if new.get("groups.shapes") in list(_SHAPES):
        new["groups.common_shape"] = _SHAPES[new.pop("groups.shapes")]
    if isinstance(new.get("modes.acting"), dict):
        switches = new.pop("modes.acting")
        new["modes.remove"] = [part.removeprefix(_LOADED) for part, is_acting in switches.items() if not is_acting]
    # The report held these two once their pages had been opened, which left these settings behind.
    for analysis, trace in (("forecast", "forecast.period"), ("accelerated", "accelerated.use")):
        if old.get(trace):
            new.setdefault("report.shown", {})[_LOADED + analysis] = []
    return new
