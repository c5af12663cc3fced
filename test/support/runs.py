"""Run folders for the tests of results."""

import json
import re

from moving_demands_ros.results.folder import COMPARISON, RunFolder, claim_folder, write_json
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.record import simulate_into
from moving_demands_ros.simulation.sources import Generated

BUSY = {"arrivals.rate": 2.5, "planner.policy": "nearest"}
"""A cell that misses some parts."""
AWKWARD_TEXTS = [
    "<script>window.ran=1</script>",
    "</script><img src=x onerror=window.ran=1>",
    "<!--<script>",
    '"a", b & $body',
    "=1+1",
    "é #零\u2028件",
]


def simulated(path, values=BUSY, source=None):
    """A finished run of 80 generated parts, unless a source is given."""
    simulate_into(claim_folder(path, ""), Cell.from_values(values), source or Generated(80))
    return path


def logged(path, events, values=None):
    """A finished run with these events and no trace."""
    folder = RunFolder(claim_folder(path, ""), Cell.from_values(values or {}))
    for event in events:
        folder.add(event)
    folder.close()
    return path


def compared(path, shares, spread=0.01):
    """A comparison in which each policy has the given picked share, and no mean delay."""
    policies = {}
    for name, share in shares.items():
        simulated(path / name, {**BUSY, "planner.policy": name})
        policies[name] = {
            "folder": name,
            "picked_share": {"mean": share, "low": share - spread, "high": share + spread},
            "picks_per_minute": {"mean": 100 * share, "low": None, "high": None},
            "mean_delay": None,
        }
    write_json(path / COMPARISON, {"format": 1, "seeds": 3, "parts": 80, "policies": policies})
    return path


def page_data(report):
    """What a report's scripts are given."""
    return json.loads(re.search(r'id="data">(.*?)</script>', report.read_text("utf-8"))[1])
