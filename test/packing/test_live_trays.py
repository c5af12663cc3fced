"""Packing on the nodes' cores. The plant judges."""

import math
import random

import numpy as np
import pytest
from support.cells import make_cell
from support.loop import ORIGIN, ClosedLoop
from support.trays import FOUR_CUPS, TWO_CLASSES, example, tray_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.parts import Arrival, Frame, Sighting
from moving_demands_ros.model.progress import RouteUpdate
from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.planning.ramp import Rounding
from moving_demands_ros.tracking.outfeed_gauge import OutfeedGauge
from moving_demands_ros.tracking.tray_finder import TrayFinder

NOISY = {"camera.noise": 0.001, "camera.yaw_noise": 0.02, "camera.latency": 0.05}
ONE = [Arrival("a", 0.0, 0.1).turned(1.0)]


def is_accurate(loop):
    outfeed = loop.conveyor.outfeed
    dropped = sum(station.plant.dropped for station in loop.stations)
    near = outfeed.offsets.within(0.95) <= 0.002 and outfeed.angles.within(0.95) <= math.radians(2)
    return near and not dropped


def is_placing(loop):
    goal = loop.control._follower._goal
    return goal is not None and goal.on_outfeed


def test_the_two_deltas_place_accurately_through_stops_and_starts_of_the_outfeed():
    stops = [value for half in range(2, 30) for value in (half / 2, 0.15 * (half % 2))]
    changes = {"trays.schedule": stops, "trays.pace": "fixed", "trays.speed": -0.15}
    loop = ClosedLoop(example(changes | NOISY | {"arrivals.count": 24})).finish(limit=30)
    assert loop.tally.placed >= 23 and is_accurate(loop)


def test_an_outfeed_that_halts_for_each_tray_does_so_gently_and_in_time_with_a_slow_drive():
    halts = {"planner.policy": "fifo", "planner.sharing": "balanced", "trays.pace": "stop"}
    loop = ClosedLoop(example(halts | {"trays.speed": 0.3, "arrivals.count": 60}))
    loop.links["drive"].delay = 0.3
    loop.finish(limit=60)
    assert loop.tally.trays_full >= 5 and loop.tally.trays_short == 0
    assert loop.conveyor.outfeed.offsets.within(1.0) <= 0.0015


def test_a_rounded_command_keeps_to_its_ramp_and_ends_at_exactly_zero():
    luck, rounding, now, sent = random.Random(1), Rounding(0.2), 0.0, []
    while (now := now + luck.choice([0.0, 0.018, 0.02, 0.023])) < 3:
        sent.append((now, rounding.of(now, max(0.3 - 0.3 * abs(now - 1.2), 0.0))))
    times, speeds = np.array(sent).T
    assert np.all(np.abs(np.diff(speeds)) <= 0.3 * np.diff(times) * 1.1 + 1e-12)
    assert (speeds.min(), speeds[-1]) == (0, 0) and 0.28 < speeds.max() < 0.29
    assert rounding.of(1.0, 0.1) == 0.1  # The clock has gone back.


@pytest.mark.parametrize(
    "changes",
    [
        FOUR_CUPS | TWO_CLASSES | {"robot.simulated_lag": 0.03},
        {"trays.source": "camera", "trays.spread": 0.05, "trays.speed": -0.06} | NOISY,
        {"trays.source": "sensor", "trays.spread": 0.05, "gripper.failure_rate": 0.3},
    ],
    ids=["cups and classes", "camera", "sensor and failing grips"],
)
def test_each_part_lies_in_its_pocket_as_the_planner_has_logged_it(changes):
    parts = [Arrival(str(n), 2 + 1.3 * n, 0.04 * n, ["nut", "bolt"][n % 2]) for n in range(8)]
    loop = ClosedLoop(tray_cell(changes), [part.turned(part.time) for part in parts])
    loop.finish(limit=40)
    true, believed = (
        [(e.tray, e.pocket) for e in events if e.event == "placed"]
        for events in (loop.events, loop.logged)
    )
    assert true == believed and len(true) == loop.tally.picked >= 7 and is_accurate(loop)
    assert loop.tally.trays_short == 0 and loop.tally.trays_full == loop.believed.trays_full


def test_four_cups_60_mm_apart_each_grip_at_their_own_place():
    cell = make_cell(FOUR_CUPS, {"tool.max_acceleration": 10.0, "window.start": 0.1})
    loop = ClosedLoop(cell, [Arrival(str(n), 0.5 * n, 0.2 + 0.1 * n) for n in range(4)])
    for count in range(1, 5):
        before = loop.plant.cups.holding
        loop.run_until(lambda wanted=count: loop.tally.picked == wanted, limit=10)
        (cup,) = (n for n, holds in enumerate(loop.plant.cups.holding) if holds != before[n])
        x, y, _ = loop.plant.tool
        part = [event for event in loop.events if event.event == "picked"][-1]
        assert abs(complex(part.x - x, part.y - y) - cell.cup_offsets[cup]) < 0.003
    assert loop.finish(limit=20).tally.placed == 4 and loop.plant.cups.offset(1.0) < 0.001


def test_a_controller_that_knows_no_offsets_misses_with_every_cup():
    cell = make_cell(FOUR_CUPS, {"tool.max_acceleration": 10.0, "window.start": 0.1})
    loop = ClosedLoop(cell.with_values({"gripper.cup_x": [], "gripper.cup_y": []}), ONE)
    loop.plant.cups._cell = cell
    assert loop.run(4).tally.picked == 0 and loop.planner.tracker.tracks[1].failed_grips


def test_a_part_is_kept_while_the_outfeeds_encoder_is_silent_or_the_turn_is_blocked():
    loop = ClosedLoop(tray_cell({"controller.encoder_timeout": 3.0}), ONE)
    loop.run_until(lambda: is_placing(loop), limit=10)
    loop.links["outfeed"].cut = True
    assert loop.run(1.5).plant.cups.holding == [True]
    loop.links["outfeed"].cut = False
    loop.links["joints"].change = lambda stamp, joints: (stamp, [*joints[:3], joints[3] + 0.2])
    assert loop.run(1.5).plant.cups.holding == [True]
    loop.links["joints"].change = None
    assert loop.finish(limit=10).tally.placed == 1 and is_accurate(loop)


def test_a_pocket_is_not_used_again_when_the_controller_that_filled_it_has_died_unheard():
    parts = [*ONE, *(Arrival(name, 4.0 + n, 0.1) for n, name in enumerate("bcd"))]
    loop = ClosedLoop(tray_cell({"planner.policy": "fifo", "trays.pace": "stop"}), parts)
    loop.run_until(lambda: is_placing(loop), limit=10)
    loop.links["progress"].cut = True
    loop.run_until(lambda: loop.tally.placed, limit=5).restart()
    loop.links["progress"].cut = False
    assert loop.finish(limit=30).tally.placed == 4 and not loop.conveyor.outfeed.doubled


def test_a_restarted_planner_leaves_the_trays_that_were_in_reach_alone():
    loop = ClosedLoop(tray_cell(), [*ONE, Arrival("b", 6.0, 0.1)])
    loop.run_until(lambda: loop.tally.placed, limit=10).run(0.3)
    y = loop.conveyor.outfeed.travel(loop.now) + 0.03
    touched = {n for n, t in loop.conveyor.outfeed.trays.trays.items() if t.anchor + y > 0.15}
    loop.restart_planner()
    loop.finish(limit=30)
    first, second = (event.tray for event in loop.events if event.event == "placed")
    assert first in touched and second not in touched


def test_the_outfeed_stands_while_no_robot_works_and_a_drive_that_ignores_it_is_named():
    loop = ClosedLoop(tray_cell({"trays.source": "sensor"}), [])
    loop.run_until(lambda: loop.outfeed_pace.speed > 0.1, limit=5).control.supervisor.stop()
    assert loop.run(1).outfeed_pace.speed == 0 and not loop.outfeed_pace.warning
    loop.links["drive"].change = lambda speed: (0.1,)
    assert "did not follow outfeed/speed_command" in loop.run(4).outfeed_pace.warning


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (Step(Kind.PLACE, -0.1, 0.3, follow=-1.0), "an outfeed that this cell lacks"),
        (Step(Kind.PLACE, -0.9, 0.3, follow=1.0), "outside the workspace"),
        (Step(Kind.UNLOAD, -0.1, 0.3), "belong in trays"),
        (Step(Kind.PICK, 0.1, 0.3, cup=1), "names cup 1"),
        (Step(Kind.PICK, 0.1, 0.3, yaw=4.0), "turns the tool to 4"),
    ],
)
def test_a_wild_route_is_refused(step, words):
    with pytest.raises(InputError, match=words):
        ClosedLoop(tray_cell(), []).control.on_route(ORIGIN, RouteUpdate(ORIGIN, [step]))


def running_gauge(cell, count_at, seconds, gauge=None, start=0.0):
    gauge = gauge or OutfeedGauge(cell)
    for tick in range(round(seconds / 0.02) + 1):
        now = 100 + start + 0.02 * tick
        gauge.on_encoder(now, now, count_at(start + 0.02 * tick))
    return gauge, now


def test_a_braking_outfeed_is_foreseen_and_noise_is_not_taken_for_braking():
    def braking(time):
        spent = min(max(time - 1, 0), 0.5)
        return 0.15 * min(time, 1.5) - 0.3 * spent**2 / 2

    luck = random.Random(1)
    for count_at, most in ((braking, 1e-4), (lambda t: 0.15 * t + luck.gauss(0, 2e-4), 1e-3)):
        gauge, now = running_gauge(tray_cell(), count_at, 1.4)
        assert abs(gauge.motion.travel_at(now + 0.15) - count_at(1.55)) < most


def test_trays_at_a_pitch_are_where_the_count_says_and_are_lost_with_it():
    cell = tray_cell({"trays.zero_y": 0.02})
    gauge, now = running_gauge(cell, lambda time: 7.0 + 0.1 * time, 1.0)
    finder = TrayFinder(cell, gauge, lambda event: None, 1, primed=False)
    finder.tidy(now)
    centres = [tray.anchor + gauge.motion.travel_at(now) for tray in finder.outfeed.trays.values()]
    assert centres == pytest.approx([0.07, -0.08, -0.23])
    finder.tidy(running_gauge(cell, lambda time: 0.1 * (time - 3), 2.0, gauge, start=3.0)[1])
    assert not finder.outfeed.trays and "count has jumped" in finder.error


def test_a_sensor_that_bounces_and_a_camera_that_disagrees_give_no_false_pocket():
    cell = tray_cell({"trays.source": "camera"})
    gauge, now = running_gauge(cell, lambda time: 0.1 * time, 1.0)
    finder = TrayFinder(cell, gauge, lambda event: None, 1, primed=False)
    finder.on_sensor(now, now - 0.2)
    finder.on_sensor(now, now - 0.1)
    assert len(finder.outfeed.open_pockets(0.0)) == 4
    in_reach, beside, moved = Sighting(-0.12, 0.4), Sighting(-0.3, -0.3), Sighting(-0.12, -0.06)
    finder.on_frame(Frame(now, now, [in_reach, beside, moved]))
    assert finder.outfeed.open_pockets(0.0) == [] and len(finder.warnings) == 3
