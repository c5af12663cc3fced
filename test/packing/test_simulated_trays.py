"""Packing in the event simulator."""

import json
import math
from collections import Counter

import pytest
from support.cells import ROOT, make_cell, simulated_events
from support.runs import page_data
from support.trays import FOUR_CUPS, TWO_CLASSES, example, tray_cell

from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.results.events import read_events
from moving_demands_ros.results.folder import RunFolder, claim_folder
from moving_demands_ros.simulation.record import simulate_into
from moving_demands_ros.simulation.simulator import Simulator, simulate
from moving_demands_ros.simulation.sources import Generated, Listed

POLICIES = ["lookahead", "fifo", "nearest", "tsp", f"{ROOT}/config/blend.py:Blend"]
BASELINE = {"planner.policy": "fifo", "trays.pace": "stop", "planner.sharing": "balanced"}


def packed(cell, source):
    """The run's events, once each placing has been checked against its tray's own position."""
    events = []
    world = source.world(cell, events.append)
    world.outfeed.motion.forget_before = lambda time: None
    Simulator(world).run()
    travel, trays = world.outfeed.motion.travel_at, cell.trays
    entered = {e.tray: e for e in events if e.event == "entered"}
    placed = [e for e in events if e.event == "placed" and e.tray]
    for event in placed:
        tray, index = entered[event.tray], event.pocket - 1
        y = tray.y + trays.direction * (travel(event.time) - travel(tray.time))
        assert (event.x - tray.x, event.y - y) == pytest.approx(
            (trays.pocket_x[index], trays.pocket_y[index])
        )
        assert trays.classes[index] in ("", event.class_name)
        window = cell.robot_at(event.y).window
        assert window.start - 1e-6 <= event.y <= window.end + 1e-6
    assert set(Counter((e.tray, e.pocket) for e in placed).values()) <= {1}
    return events


def counts(events):
    return Counter(event.event for event in events)


@pytest.mark.parametrize("way", [1, -1])
def test_the_example_packs_every_part_and_fills_every_tray(way):
    found = counts(packed(example({"trays.speed": 0.15 * way}), Generated(150)))
    assert (found["placed"], found["short"]) == (150, 0) and found["full"] > 15


def test_lookahead_loses_fewer_parts_than_the_stock_rule():
    busy = {"arrivals.rate": 4.5, "trays.speed": 0.3}
    ours, stock = (simulate(example(busy | way), Generated(300)) for way in ({}, BASELINE))
    assert stock.missed > ours.missed and stock.trays_short == ours.trays_short == 0


@pytest.mark.parametrize(("gap", "column"), [(2.0, -0.155), (0.05, -0.085)], ids=["calm", "rush"])
def test_in_counterflow_the_pockets_near_the_belt_are_kept_for_a_rush(gap, column):
    parts = [Arrival(str(n), 1 + gap * n, 0.02 + 0.03 * n) for n in range(12)]
    cell = example({"trays.speed": -0.15})
    placed = [e for e in packed(cell, Listed(parts)) if e.event == "placed"]
    assert placed[0].x == pytest.approx(column)


def test_in_counterflow_no_part_is_left_to_a_robot_whose_pockets_are_held_up():
    line = {"belt.speed": 0.3, "trays.speed": -0.12, "trays.max_speed": 0.3}
    line |= {"gripper.failure_rate": 0.2, "gripper.max_attempts": 5, "arrivals.seed": 1}
    for n in range(4):
        line[f"stations.r{n}.window.start"] = 0.6 + 1.2 * n
        line[f"stations.r{n}.window.end"] = 1.2 + 1.2 * n
    bursts = [Arrival(str(n), 0.3 * n + 9 * (n // 12), 0.3 * (0.37 * n % 1)) for n in range(144)]
    tally = simulate(tray_cell(FOUR_CUPS, line), Listed(bursts))
    assert tally.placed >= 140 and "pocket" not in tally.reasons


@pytest.mark.parametrize("policy", POLICIES, ids=lambda name: name.rpartition(":")[2])
@pytest.mark.parametrize(
    "changes",
    [
        {"trays.pace": "stop"},
        FOUR_CUPS | TWO_CLASSES | {"trays.speed": -0.06},
        {"trays.source": "sensor", "trays.spread": 0.1, "classes.b.place": [0.4, 0.4]}
        | {"classes.b.share": 0.3, "camera.noise": 0.0005, "gripper.failure_rate": 0.2},
    ],
    ids=["stop", "cups and classes", "sensor and rejects"],
)
def test_under_any_policy_each_part_gets_a_pocket_of_its_own_and_no_tray_is_short(policy, changes):
    found = counts(packed(tray_cell(changes, {"planner.policy": policy}), Generated(40)))
    assert found["placed"] == found["picked"] >= 28
    assert found["short"] == 0 and found["full"] >= 4


def test_a_fixed_outfeed_lets_trays_leave_short_and_one_still_in_reach_is_neither():
    events = packed(tray_cell({"trays.pace": "fixed", "trays.speed": 0.05}), Generated(60))
    filled = Counter(e.tray for e in events if e.event == "placed")
    ends = {e.tray: e.event for e in events if e.event in ("full", "short")}
    assert all((end == "full") == (filled[tray] == 4) for tray, end in ends.items())
    assert {*ends.values()} == {"full", "short"} and filled.keys() - ends.keys()


def test_the_stock_rule_fills_the_oldest_pocket_first():
    events = packed(tray_cell({"planner.policy": "fifo", "trays.pace": "stop"}), Generated(20))
    rows = [(e.tray, (4 - e.pocket) // 2) for e in events if e.event == "placed"]
    assert rows == sorted(rows) and len(rows) >= 18


@pytest.mark.parametrize("policy", ["fifo", "lookahead"])
def test_a_run_of_one_class_does_not_lock_the_outfeed(policy):
    cell = tray_cell(TWO_CLASSES, {"trays.pocket_class": "nut bolt nut bolt"})
    kinds = ["nut"] * 20 + ["bolt"] * 8 + ["nut", "bolt"] * 4 + ["washer"]
    parts = [Arrival(str(n), 1.5 * n, 0.1, kind) for n, kind in enumerate(kinds)]
    events = packed(cell.under(policy), Listed(parts))
    assert {"28", "29", "34", "35"} <= {e.name for e in events if e.event == "placed"}
    assert [e.reason for e in events if e.name == "36" and e.event == "missed"] == ["pocket"]


def test_a_run_ends_although_a_robot_holds_a_part_that_no_pocket_comes_for(tmp_path):
    stopped = {"trays.schedule": [0, 0.06, 0.1, 0], "trays.pace": "fixed", "planner.policy": "fifo"}
    summary = simulate_into(claim_folder(tmp_path, ""), tray_cell(stopped), Generated(20))
    assert summary["picked"] == summary["placed"] + 1 and summary["pending"] == 0
    assert summary["miss_reasons"]["pocket"] > 5
    assert summary["warnings"] == [
        "Picked parts that were still held at the end, or were dropped: 1."
    ]


@pytest.mark.parametrize("policy", ["fifo", "lookahead"])
def test_a_paced_belt_does_not_wait_for_a_part_whose_pocket_waits_for_the_belt(policy):
    changes = {"planner.pace": "stop", "trays.pocket_class": "nut bolt nut bolt"}
    kinds = ["nut"] * 20 + ["bolt"] * 4
    parts = [Arrival(str(n), 1.5 * n, 0.1, kind) for n, kind in enumerate(kinds)]
    tally = simulate(tray_cell(TWO_CLASSES, changes).under(policy), Listed(parts))
    assert tally.duration < 1.3 * 1.5 * len(parts) and set(tally.reasons) == {"pocket"}


def test_the_cup_that_is_nearest_meets_the_part(tmp_path):
    cups = {"gripper.capacity": 2, "gripper.cup_x": [-0.1, 0.1], "planner.policy": "fifo"}
    cell, parts = (
        make_cell(cups, {"window.start": 0.0}),
        [Arrival("a", 0.0, 0.7), Arrival("b", 0.0, 0.5)],
    )
    simulate_into(claim_folder(tmp_path, ""), cell, Listed(parts))
    rows = [line.split(",") for line in (tmp_path / "trace.csv").read_text().split()[1:]]
    for event in (e for e in simulated_events(cell, Listed(parts)) if e.event == "picked"):
        axis = [
            float(r[2]) for r in rows if r[1] == "tool" and abs(float(r[0]) - event.time) < 1e-3
        ]
        assert axis[-1] == pytest.approx(0.6)


def test_the_folder_and_the_report_have_the_trays(tmp_path):
    cell = tray_cell({"trays.pace": "fixed", "trays.speed": 0.04})
    summary = simulate_into(claim_folder(tmp_path, ""), cell, Generated(40))
    header = (tmp_path / "events.csv").read_text().partition("\n")[0]
    assert header == "time,event,id,x,y,class,reason,tray,pocket"
    events = [*read_events(tmp_path / "events.csv")]
    assert all(bool(e.tray) == bool(e.pocket) == (e.event == "placed") for e in events)
    filled = Counter(Counter(e.tray for e in events if e.tray).values())
    assert summary["trays_full"] == filled[4] > 0 and summary["trays_short"] > 0
    trays = page_data(tmp_path / "report.html")["runs"][0]["outfeed"]["trays"]
    assert sum("short" in tray for tray in trays) == summary["trays_short"]
    RunFolder(tmp_path, cell).close()  # As a restarted recorder does.
    again = json.loads((tmp_path / "summary.json").read_text())
    assert all(again[key] == summary[key] for key in ("trays_full", "trays_short", "placed"))
    assert math.isclose(again["duration"], summary["duration"])
