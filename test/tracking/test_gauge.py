"""The live estimate of the belt, on readings as real devices send them."""

import math
import re

import pytest
from support.cells import make_cell
from support.encoders import EPOCH, Link, play, ramps

from moving_demands_ros.tracking.gauge import BeltGauge

SPEED = 0.1013  # No whole number of counts a reading.
CELL = make_cell({"belt.source": "encoder"})
STEADY = ramps((0, SPEED))
LINKS = {
    "good": Link(),
    "late": Link(delay=0.1, jitter=0.05, stamped=True),
    "jittery": Link(jitter=0.02),
    "serial buffer": Link(buffer=0.016),
    "long buffer": Link(buffer=0.1),
    "one stamp a bunch": Link(buffer=0.05, spacing=0),
    "1 mm counts": Link(count=0.001),
    "5 mm counts": Link(count=0.005),
    "10 Hz repeated": Link(refresh=0.1),
    "19 Hz repeated": Link(refresh=0.053),
    "5 Hz": Link(period=0.2, count=0.001, jitter=0.005),
    "noisy": Link(noise=0.0003),
    "1 mm counts in bunches": Link(count=0.001, buffer=0.05),
    "PLC": Link(refresh=0.05, count=0.001, buffer=0.016),
}


def errors(cell, readings, truth, duration, ahead=0.0, feed=BeltGauge.on_encoder):
    """Each cycle's time and error of travel, and the gauge. No cycle may have a problem."""
    found = []
    for time, gauge in play(cell, readings, duration, feed):
        assert time < 1 or not gauge.problem(EPOCH + time), time
        found.append((time, gauge.motion.travel_at(EPOCH + time + ahead) - truth(time + ahead)))
    assert not gauge.motion.breaks
    return found, gauge


def spread(found, *spans):
    chosen = [error for time, error in found if any(a < time < b for a, b in spans)]
    return max(chosen) - min(chosen)


def outcome(cell, readings, truth, duration=8, feed=BeltGauge.on_encoder):
    """The breaks, the travel wrongly counted since 2.5 s, and for how long each problem stood."""
    said = {}
    for time, gauge in play(cell, readings, duration, feed):
        error = gauge.motion.travel_at(EPOCH + time) - truth(time)
        if time < 2.5:
            before = error
        if (problem := gauge.problem(EPOCH + time)) and time > 1 and "stale" not in problem:
            said[problem] = said.get(problem, 0) + 0.02
    return gauge.motion.breaks, abs(error - before), said


def altered(readings, silent=(0, 0), value=lambda time, travel: travel):
    for received, stamp, travel in readings:
        if not silent[0] < received < silent[1]:
            yield received, stamp, value(stamp, travel)


@pytest.mark.parametrize("link", LINKS)
def test_the_tool_can_settle_on_a_steady_belt(link):
    found, gauge = errors(CELL, LINKS[link].readings(STEADY, 8), STEADY, 8, ahead=0.25)
    assert spread(found, (3, 8)) < 0.001
    assert gauge.motion.speed_at(EPOCH + 8) == pytest.approx(SPEED, abs=0.002)


@pytest.mark.parametrize("link", LINKS)
def test_stops_and_reverse_jogs_lose_no_travel(link):
    truth = ramps((3, SPEED), (3.5, 0), (5, 0), (5.2, -0.1), (6, -0.1), (6.4, SPEED))
    found, _ = errors(CELL, LINKS[link].readings(truth, 10), truth, 10, ahead=0.1)
    assert spread(found, (2.5, 2.9), (9, 10)) < 0.0015
    assert spread(found, (4.5, 4.9)) < 0.0005


def test_a_good_encoder_is_followed_through_a_stop():
    truth = ramps((2, 0.1), (2.5, 0))
    found, _ = errors(CELL, Link(count=1e-5).readings(truth, 4), truth, 4, ahead=0.1)
    assert spread(found, (1, 4)) < 0.003


def test_one_reading_a_second_will_do_with_a_longer_timeout():
    cell = CELL.with_values({"controller.encoder_timeout": 1.5})
    truth = ramps((8, SPEED), (8.5, 0))
    found, _ = errors(cell, Link(period=1, count=1e-4).readings(truth, 14), truth, 14, 0.25)
    assert spread(found, (3, 7.7), (12, 14)) < 0.001


def test_readings_rarer_than_the_timeout_name_it():
    *_, (time, gauge) = play(CELL, Link(period=1).readings(STEADY, 4), 3.8)
    assert "controller.encoder_timeout" in gauge.problem(EPOCH + time)


def test_a_stop_is_followed_as_closely_after_an_outage():
    truth = ramps((5, SPEED), (5.5, 0))
    readings = altered(Link(refresh=0.1).readings(truth, 8), silent=(2, 2.4))
    assert spread(errors(CELL, readings, truth, 8)[0], (1, 2), (6.5, 8)) < 0.002


@pytest.mark.parametrize(("link", "count", "breaks"), [("good", 0, 0), ("5 Hz", 5.3, 1)])
def test_a_restart_on_a_standing_belt_is_no_travel(link, count, breaks):
    truth = ramps((1, SPEED), (1.5, 0))
    readings = altered(
        LINKS[link].readings(truth, 8), value=lambda time, m: count if time > 6 else 5 + m
    )
    counted, error, _ = outcome(CELL, readings, truth)
    assert counted == breaks and error < 1e-3


def test_a_count_that_flickers_on_a_standing_belt_gives_no_speed():
    flicker = [(i / 100, i / 100, 1 + 0.001 * (i % 37 < 5)) for i in range(300)]
    assert {gauge.motion.speed_at(EPOCH + t) for t, gauge in play(CELL, flicker, 3)} == {0}


@pytest.mark.parametrize("wrong", [0, 0.004, -0.004, 0.03, -0.03, 1e9, math.nan, math.inf])
def test_a_single_glitch_moves_nothing(wrong):
    def glitch(time, travel):
        return (wrong and travel + wrong) if 2.995 < time < 3.005 else travel

    readings = altered(Link().readings(STEADY, 5), value=glitch)
    assert spread(errors(CELL, readings, STEADY, 5, ahead=0.25)[0], (1, 5)) < 1e-4


@pytest.mark.parametrize("wrong", [0.004, 0.009, 0.02, -0.004, -0.02, 5])
def test_a_wrong_value_that_comes_twice_moves_nothing(wrong):
    def glitch(time, travel):
        return STEADY(3) + wrong if 2.995 < time < 3.015 else travel

    readings = altered(Link().readings(STEADY, 5), value=glitch)
    assert spread(errors(CELL, readings, STEADY, 5, ahead=0.25)[0], (1, 5)) < 1e-4


@pytest.mark.parametrize("stall", [0.15, 0.4])
def test_readings_that_pile_up_behind_a_stall_move_nothing(stall):
    def stalled():
        for received, _, travel in Link().readings(STEADY, 5):
            if 3 < received < 3 + stall:
                received = 3 + stall - (3 + stall - received) / 100
            yield received, received, travel

    assert spread(errors(CELL, stalled(), STEADY, 5, ahead=0.25)[0], (1, 5)) < 0.0015


def test_zero_stamps_are_timed_as_they_arrive():
    def unstamped(gauge, now, stamp, count):
        gauge.on_encoder(now, 0.0, count)

    found, _ = errors(CELL, Link().readings(STEADY, 5), STEADY, 5, 0.25, unstamped)
    assert spread(found, (2, 5)) < 0.001


@pytest.mark.parametrize("position", [math.nan, 0.0])
def test_a_joints_velocity_alone_will_do(position):
    def velocity(gauge, now, stamp, _):
        gauge.on_joint(now, stamp, position, 4.0 if stamp < EPOCH + 3 else 0.0)

    cell, truth = CELL.with_values({"belt.encoder_scale": 0.025}), ramps((3, 0.1), (3.001, 0))
    found, _ = errors(cell, Link().readings(truth, 5), truth, 5, feed=velocity)
    assert spread(found, (1, 2.9), (3.5, 5)) < 0.001


@pytest.mark.parametrize("link", ["good", "serial buffer", "1 mm counts", "10 Hz repeated"])
@pytest.mark.parametrize("rollover", [0, 6.5536])
@pytest.mark.parametrize("silence", [0, 0.4, 2])
@pytest.mark.parametrize("jump", [-0.7, -0.02, 0.03, 0.5, 3])
def test_a_restart_is_bridged_or_is_a_break(link, rollover, silence, jump):
    def restarted(time, travel):
        count = 0.4 + travel + jump * (time > 3.005)
        return count % rollover if rollover else count

    cell = CELL.with_values({"belt.encoder_rollover": rollover})
    readings = altered(LINKS[link].readings(STEADY, 6), (3, 3 + silence), restarted)
    breaks, error, said = outcome(cell, readings, STEADY, 6)
    if breaks:
        [(sentence, duration)] = said.items()
        assert breaks == 1 and "restart" in sentence and duration >= 0.5
    else:
        assert error < 0.003 and not said
    assert breaks == bool(silence) or link == "10 Hz repeated"


@pytest.mark.parametrize("link", ["good", "serial buffer", "1 mm counts", "10 Hz repeated"])
@pytest.mark.parametrize("rollover", [0, 0.4096])
@pytest.mark.parametrize("after", [SPEED, 0.05, 0, 0.15])
def test_an_outage_after_which_the_count_fits_is_no_break(link, rollover, after):
    truth = ramps((3.5, SPEED), (4, after))
    cell = CELL.with_values({"belt.encoder_rollover": rollover})
    wrapped = (lambda _, travel: travel % rollover) if rollover else (lambda _, travel: travel)
    breaks, error, said = outcome(
        cell, altered(LINKS[link].readings(truth, 8), (3, 5), wrapped), truth
    )
    assert (breaks, said) == (0, {}) and error < 0.003


def test_an_outage_that_may_hide_a_wrap_is_a_break():
    cell = CELL.with_values({"belt.encoder_rollover": 0.05})
    truth = ramps((3.5, 0.1), (4.5, 0))  # Two turns short of a belt that runs on.
    readings = altered(Link().readings(truth, 8), (3, 5), lambda _, travel: travel % 0.05)
    assert outcome(cell, readings, truth)[0] == 1


@pytest.mark.parametrize("stuck", [lambda: 0.0, lambda: 5 + STEADY(3)], ids=["zero", "frozen"])
def test_a_count_that_sticks_and_then_comes_back_is_a_break(stuck):
    readings = altered(
        Link().readings(STEADY, 8), value=lambda time, m: stuck() if 3 < time < 5 else 5 + m
    )
    assert outcome(CELL, readings, STEADY)[0]


@pytest.mark.parametrize(
    ("span", "given"), [(0.157, 0), (0.01, 0), (0.157, 0.12), (0.157, 0.4), (0.157, 0.15)]
)
def test_a_wrap_that_the_settings_miss_is_named_with_its_span(span, given):
    cell, said = CELL.with_values({"belt.encoder_rollover": given}), []
    readings = altered(Link().readings(STEADY, 7), value=lambda _, travel: travel % span)
    for time, gauge in play(cell, readings, 7):
        gauge.warn = said.append
        said += filter(None, [gauge.problem(EPOCH + time)])
    assert "belt.encoder_rollover" in said[-1]
    assert float(re.search(r"about (\S+)", said[-1])[1]) == pytest.approx(span, rel=0.01)


def speeds(speed_at, silent=(0, 0)):
    return altered(((i / 20, i / 20, speed_at(i / 20)) for i in range(160)), silent)


def on_speed(gauge, now, _, speed):
    gauge.on_speed(now, speed)


@pytest.mark.parametrize(
    ("silence", "after", "breaks"), [(0.4, 0.1, 0), (0.4, 0.0, 1), (2, 0.1, 1), (2, 0.0, 1)]
)
def test_a_speed_topics_outage_is_a_break_if_it_can_hide_travel(silence, after, breaks):
    cell = make_cell({"belt.source": "speed"})
    readings = speeds(lambda time: 0.1 if time < 3.2 else after, (3, 3 + silence))
    counted, _, said = outcome(cell, readings, ramps((0, 0.1)), feed=on_speed)
    assert counted == breaks == sum("No belt speed" in s and t >= 0.5 for s, t in said.items())


@pytest.mark.parametrize("wrong", [0.0, 1.5, -0.1])
def test_a_speed_glitch_moves_nothing(wrong):
    readings = speeds(lambda time: wrong if time == 3 else 0.1)
    cell = make_cell({"belt.source": "speed"})
    breaks, error, _ = outcome(cell, readings, ramps((0, 0.1)), feed=on_speed)
    assert not breaks and error < 1e-4


@pytest.mark.parametrize("offset", [0.2, 2, -2, 37, -1.7e9])
def test_stamps_on_another_clock_are_said_with_the_offset(offset):
    readings = ((at, stamp + offset, m) for at, stamp, m in Link().readings(STEADY, 2))
    *_, (time, gauge) = play(CELL, readings, 2)
    side = "ahead of" if offset > 0 else "behind"
    assert f"{abs(offset):.2f} s {side} this node's clock" in gauge.problem(EPOCH + time)


@pytest.mark.parametrize("stray", [0.2, 0.4, 100, -100])
def test_a_stray_stamp_is_no_problem(stray):
    readings = Link().readings(STEADY, 5)
    readings = ((at, stamp + stray * (2.995 < at < 3.005), m) for at, stamp, m in readings)
    assert spread(errors(CELL, readings, STEADY, 5)[0], (1, 5)) < 0.001


PATIENT = CELL.with_values({"controller.encoder_timeout": 1.5})
SLOW_LINKS = {
    "5 Hz repeated": Link(refresh=0.2),
    "2.5 Hz repeated": Link(refresh=0.4),
    "2 Hz repeated, in counts": Link(refresh=0.5, count=0.001),
    "1 Hz repeated": Link(refresh=1),
    "1 Hz repeated at 10 Hz": Link(refresh=1, period=0.1),
    "100 ms bunches": Link(buffer=0.1),
    "205 ms bunches": Link(buffer=0.205),
    "300 ms bunches, one stamp each": Link(buffer=0.3, spacing=0),
    "500 ms bunches, in counts": Link(buffer=0.5, count=0.001),
}


@pytest.mark.parametrize("link", SLOW_LINKS)
@pytest.mark.parametrize("speed", [SPEED, 0.3])
@pytest.mark.parametrize("stands", [False, True], ids=["running", "standing at first"])
def test_held_or_bunched_counts_are_no_jumps(link, speed, stands):
    start = [(1.7, 0), (2.2, speed)] if stands else []
    truth = ramps(*start, (8, speed), (8.5, 0), (12.2, 0), (12.7, speed))
    cell, said, found = PATIENT.with_values({"belt.speed": speed}), [], []
    for time, gauge in play(cell, SLOW_LINKS[link].readings(truth, 19), 19):
        gauge.warn = said.append
        said += filter(None, [time > 1 and gauge.problem(EPOCH + time)])
        found.append((time, gauge.motion.travel_at(EPOCH + time) - truth(time)))
    assert (said, gauge.motion.breaks) == ([], 0)
    assert spread(found, (6.5, 7.9), (17, 19)) < 0.02 * speed + 0.002


@pytest.mark.parametrize("link", ["2.5 Hz repeated", "205 ms bunches"])
@pytest.mark.parametrize("at", [4.0, 4.11, 4.3])
@pytest.mark.parametrize("jump", [-0.7, 0.5])
def test_a_restart_of_a_held_or_bunched_count_is_no_travel(link, at, jump):
    def restarted(time):
        return 1 + STEADY(time) + jump * (time > at)

    breaks, error, _ = outcome(PATIENT, SLOW_LINKS[link].readings(restarted, 8), STEADY)
    assert breaks or error < 0.003


def test_a_lone_step_of_a_belt_that_never_moved_is_a_break():
    readings = Link().readings(lambda time: 1 + 0.05 * (time > 3), 6)
    assert outcome(CELL, readings, lambda _: 0, 6)[0] == 1


def test_a_count_that_is_held_for_longer_than_the_timeout_names_it():
    *_, (time, gauge) = play(CELL, Link(refresh=1).readings(STEADY, 4), 4)
    assert "every 1 s, so raise controller.encoder_timeout" in gauge.problem(EPOCH + time)


@pytest.mark.parametrize("span", [65536, 2**32, 50_000])
def test_a_counters_span_is_given_to_the_last_digit(span):
    cell, said = CELL.with_values({"belt.encoder_scale": 1e-5}), []
    counts = altered(Link().readings(STEADY, 3), value=lambda _, m: (m - 0.2) // 1e-5 % span)
    for _, gauge in play(cell, counts, 3):
        gauge.warn = said.append
    advised = int(re.search(r"about (\d+)", said[0])[1])
    assert advised == pytest.approx(span, abs=span == 50_000)
