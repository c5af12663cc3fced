"""Bags whose belt topic is what a PLC or a serial link gives."""

import math
import re
from collections import Counter

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from support import bags
from support.bags import START, camera, encoder, linked, merged
from support.encoders import Link, ramps
from support.replays import (
    CELL,
    LENGTH,
    PARTS,
    SECOND,
    SEEN_STOP,
    TRUTH,
    assert_finds_the_parts,
    events_of,
)

from moving_demands_ros.common.errors import InputError


def position(stamp, travel):
    return bags.joint_state(stamp, belt=travel)


def with_belt(readings):
    return merged(camera(TRUTH, LENGTH), readings)


def notes_of(source, cell=CELL):
    return " ".join(source.world(cell, print).notes)


@pytest.mark.parametrize(
    "link",
    [
        Link(buffer=0.016),
        Link(buffer=0.05, spacing=0),
        Link(count=0.005),
        Link(refresh=0.1),
        Link(period=0.5),
    ],
    ids=["bursts", "one stamp a burst", "coarse", "repeated", "rare"],
)
def test_flawed_readings_give_the_parts(opened, link):
    source = opened(merged(camera(SEEN_STOP, LENGTH), linked(SEEN_STOP, LENGTH, link, position)))
    assert_finds_the_parts(source, truth=SEEN_STOP)
    assert not source.notes


@pytest.mark.parametrize("positions", [[], [math.nan], [0.0]])
def test_a_velocity_alone_gives_the_parts(opened, positions):
    belt, cell = bags.scheduled_belt(TRUTH), CELL.with_values({"belt.encoder_scale": -0.025})

    def velocity(stamp, _):
        state = position(stamp, 0)
        speed = belt.speed_at((stamp - START) / SECOND + 0.04)
        state.position, state.velocity = np.array(positions, float), np.array([speed / -0.025])
        return state

    readings = linked(TRUTH, LENGTH, Link(period=0.05), velocity)
    assert_finds_the_parts(opened(with_belt(readings), cell), cell)


@pytest.mark.parametrize("kind", ["Int32", "Int64", "UInt16"])
def test_a_bare_count_is_used_once_it_has_a_scale(opened, kind):
    def messages():
        def count(_, travel):
            return bags.message(f"std_msgs/{kind}", data=round(travel * 1e4))

        return with_belt(linked(TRUTH, LENGTH, Link(period=0.05), count, "/conveyor/ticks"))

    assert re.search(
        r"/conveyor/ticks.*not used.*belt\.encoder_scale", notes_of(opened(messages()))
    )
    with pytest.raises(InputError, match=r"belt\.encoder_scale"):
        opened(messages(), encoder_topic="/conveyor/ticks")
    cell = CELL.with_values({"belt.encoder_scale": 1e-4})
    assert_finds_the_parts(opened(messages(), cell), cell)


@pytest.mark.parametrize(("span", "given"), [(0.157, 0), (0.01, 0), (0.157, 0.1), (0.157, 0.5)])
def test_a_wrap_that_the_settings_miss_is_named_and_adds_no_part(opened, span, given):
    cell = CELL.with_values({"belt.encoder_rollover": given})
    readings = linked(TRUTH, LENGTH, Link(0.02), lambda stamp, m: position(stamp, m % span))
    source = opened(with_belt(readings), cell)
    found = re.search(r"wraps after about (\S+) .*belt\.encoder_rollover", notes_of(source))
    assert float(found[1]) == pytest.approx(span, rel=0.01)
    assert_finds_the_parts(source, cell)


def silent(readings, start, end):
    return (r for r in readings if not START + start * SECOND < r[0] < START + end * SECOND)


@pytest.mark.parametrize("jump", [-0.4, -0.05, 0.05, 7])
def test_after_a_restart_in_an_outage_nothing_is_picked_at_a_wrong_place(opened, jump):
    belt = bags.scheduled_belt(TRUTH)
    restarted = encoder(TRUTH, LENGTH, reading=lambda m: m + jump * (m > belt.travel_at(5)))
    source = opened(with_belt(silent(restarted, 4, 6)))
    assert "restarted" in notes_of(source)
    events = events_of(source)
    picks = [event for event in events if event.event == "picked"]
    for pick in picks:
        assert any(
            math.dist((pick.x, pick.y), (p.x, belt.travel_at(pick.time) - belt.travel_at(p.time)))
            < 0.001
            for p in PARTS
        )
    totals = Counter(event.event for event in events)
    assert picks and totals["arrived"] == totals["picked"] + totals["missed"]
    assert {event.reason for event in events if event.event == "missed"} == {"doubt"}


def test_an_outage_in_which_the_belt_stops_loses_no_part(opened):
    source = opened(with_belt(silent(encoder(TRUTH, LENGTH), 7, 10)))
    assert "silent for 3.00 s" in notes_of(source)
    assert_finds_the_parts(source)


@pytest.mark.parametrize("jog", [4.2, 4.4, 4.6, 5.0])
@pytest.mark.parametrize("x", [0.05, 0.4])
def test_a_reverse_jog_brings_no_pick_outside_the_window(opened, jog, x):
    travel = ramps((jog, 0.1), (jog + 0.05, -0.1), (jog + 3, -0.1), (jog + 3.05, 0.1))
    cell = CELL.with_values({"tool.max_speed": 0.5, "tool.approach_height": 0.05})
    times = {START + tick * SECOND // 50: tick / 50 for tick in range(800)}
    readings = [(at, "/belt/encoder", position(at, travel(time))) for at, time in times.items()]
    late = START + 4 * SECOND  # The part is first seen as it enters the window.
    frame = bags.pose_array(bags.header(late, "cell"), [(x, 0.39, 0.0)])
    events = events_of(opened(merged(readings, [(late, "/parts", frame)]), cell), cell)
    [pick] = [event for event in events if event.event == "picked"]
    assert cell.window.start - 1e-9 <= pick.y <= cell.window.end


@pytest.mark.parametrize("belt", ["/cell/belt/encoder", "/cell/simulated/belt/encoder"])
def test_our_own_topics_need_no_flags_with_or_without_the_simulations_prefix(opened, belt):
    arm = [(START, belt.replace("belt/encoder", "joint_states"), bags.joint_state(START, x=0))]
    ours = camera(TRUTH, LENGTH, "/cell/demands"), encoder(TRUTH, LENGTH, belt)
    source = opened(merged(arm, *ours, encoder(CELL, 2, "/other/simulated/belt/encoder")))
    assert source.belt.topic.name == belt
    assert_finds_the_parts(source)


@pytest.mark.parametrize(
    "link", [Link(refresh=0.5), Link(refresh=1), Link(buffer=0.2), Link(buffer=0.5)], ids=str
)
def test_held_or_bunched_readings_give_the_parts_from_the_start(opened, link):
    source = opened(merged(camera(CELL, LENGTH), linked(CELL, LENGTH, link, position)))
    assert_finds_the_parts(source, truth=CELL)
    assert not source.notes


@pytest.mark.parametrize(
    ("gap", "words"), [((7, 99), "end at 7.0 s"), ((-1, 10), "begin at 10.0 s")]
)
def test_nothing_is_picked_by_a_travel_that_no_reading_gave(opened, gap, words):
    source, belt = (
        opened(with_belt(silent(encoder(TRUTH, LENGTH), *gap))),
        bags.scheduled_belt(TRUTH),
    )
    [note] = source.notes
    assert words in note and "belt.source" in note
    events = events_of(source)
    assert 0 < Counter(event.event for event in events)["arrived"] <= len(PARTS)
    for pick in (event for event in events if event.event == "picked"):
        now = belt.travel_at(pick.time)
        places = [(part.x, now - belt.travel_at(part.time)) for part in PARTS]
        assert min(math.dist((pick.x, pick.y), place) for place in places) < 0.001
