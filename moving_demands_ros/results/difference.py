"""How a run differs from a saved one."""

from __future__ import annotations

import json
import math
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import Event
from moving_demands_ros.results.events import as_row, read_events
from moving_demands_ros.results.folder import EVENTS, SETTINGS, SUMMARY
from moving_demands_ros.settings.file import load_cell

_TOLERANCE = 1e-6  # s or m; lets a saved run outlive a new version of NumPy.
_TOTALS = ("policy", "arrived", "picked", "missed", "pending", "mean_delay")


def check_saved_run(folder: Path) -> None:
    """Refuse a folder that there would be no comparing with."""
    _summary(folder)
    next(read_events(folder / EVENTS), None)


def differences(saved: Path, new: Path) -> list[str]:
    """The totals and the first event that differ, and then the settings that may explain it."""
    found = _changes(_summary(saved), _summary(new))
    pairs = zip_longest(read_events(saved / EVENTS), read_events(new / EVENTS))
    for number, (was, now) in enumerate(pairs, start=1):
        if was is None or now is None or not all(map(_same, was, now)):
            found.append(f"event {number} was {_shown(was)}, and is {_shown(now)}")
            break
    if found:
        with suppress(InputError):  # Without its settings, a saved run is still of use.
            old, current = (load_cell(folder / SETTINGS).values() for folder in (saved, new))
            found += [f"the setting {change}" for change in _changes(old, current)]
    return found


def _summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        summary = json.loads(path.read_bytes())
        return {key: summary[key] for key in _TOTALS}
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: this is not the summary of a run.") from None


def _changes(was: dict[str, Any], now: dict[str, Any]) -> list[str]:
    keys = [key for key in was | now if not _same(was.get(key), now.get(key))]
    return [f"{key} was {was.get(key)}, and is {now.get(key)}" for key in keys]


def _same(was: object, now: object) -> bool:
    if isinstance(was, float) and isinstance(now, float):
        return math.isclose(was, now, rel_tol=0, abs_tol=_TOLERANCE)
    return was == now


def _shown(event: Event | None) -> str:
    return as_row(event).rstrip(",\n") if event else "absent"
