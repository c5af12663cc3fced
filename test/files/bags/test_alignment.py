"""Bags whose camera, belt and recorder do not share a clock, or whose frames are late."""

import math

import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from support.bags import START, camera, encoder, merged, parts_of
from support.replays import (
    CELL,
    LENGTH,
    SECOND,
    SEEN_STOP,
    TRUTH,
    assert_finds_the_parts,
    events_of,
    retimed,
)

from moving_demands_ros.simulation.record import simulate_into

KNOWN_DELAY = CELL.with_values({"camera.latency": 0.05})


def shifted(seconds, after=-1):
    return lambda time: time + round(seconds * SECOND) * (time >= START + after * SECOND)


def spoilt(frames=None, readings=None, truth=TRUTH):
    return merged(
        retimed(camera(truth, LENGTH), **frames or {}),
        retimed(encoder(truth, LENGTH), **readings or {}),
    )


@pytest.mark.parametrize("offset", [0.2, 2, 3600, -0.3, -2, -37])
def test_a_cameras_own_clock_is_measured_and_taken_out(opened, offset):
    source = opened(spoilt({"stamp": shifted(offset)}, truth=SEEN_STOP), KNOWN_DELAY)
    [note] = source.notes
    assert f"camera's stamps are {abs(offset - 0.05):.2f} s" in note and "Synchronise" in note
    assert_finds_the_parts(source, KNOWN_DELAY, SEEN_STOP)


@pytest.mark.parametrize("offset", [0.7, 2, 3600, -2, -3600])
def test_an_encoders_own_clock_is_measured_and_taken_out(opened, offset):
    source = opened(spoilt(readings={"stamp": shifted(offset)}))
    [note] = source.notes
    assert f"belt's stamps are {abs(offset):.2f} s" in note
    assert_finds_the_parts(source)


@pytest.mark.parametrize("offset", [2, -2, 8, 3600])
def test_a_recorders_own_clock_changes_no_part(opened, offset):
    late = {"received": shifted(offset)}
    source = opened(spoilt(late, late))
    [note] = source.notes
    assert f"recorder's clock is {abs(offset):.2f} s" in note
    assert_finds_the_parts(source)


@pytest.mark.parametrize("clock", ["stamp", "received"])
@pytest.mark.parametrize("step", [2, -2, 10, -10])
def test_a_clock_that_is_set_during_the_recording_changes_no_part(opened, clock, step):
    change = {clock: shifted(step, after=7)}
    assert_finds_the_parts(opened(spoilt(change, change if clock == "received" else None)))


@pytest.mark.parametrize("recorder", [0, 3600])
@pytest.mark.parametrize("delay", [2, 5.1, 30])
def test_no_part_is_picked_before_its_first_frame_has_come(opened, delay, recorder):
    cell = CELL.with_values({"window.start": 0.0, "window.end": 0.3})
    messages = spoilt({"received": shifted(delay + recorder)}, {"received": shifted(recorder)})
    source = opened(messages, cell)
    assert f"frames are {delay + 0.05:.2f} s old" in source.notes[-1]
    events = events_of(source, cell)
    seen = {event.name: event.time for event in events if event.event == "arrived"}
    picks = [event for event in events if event.event == "picked"]
    assert all(pick.time >= seen[pick.name] + delay for pick in picks)
    assert picks or delay > 2


def test_on_a_steady_belt_only_the_user_can_say_that_a_clock_is_behind(opened):
    def messages():
        return spoilt({"stamp": shifted(-8)}, truth=CELL)

    assert "--by-receipt" in opened(messages()).notes[0]
    told = events_of(opened(messages(), KNOWN_DELAY, by_receipt=True))
    assert told == events_of(opened(spoilt(truth=CELL)))


def test_warnings_about_a_bag_reach_the_summary_and_the_report(opened, tmp_path):
    source = opened(spoilt({"stamp": shifted(2)}))
    (folder := tmp_path / "out").mkdir()
    warning = simulate_into(folder, CELL, source)["warnings"][0]
    assert "1.95 s ahead" in warning and str(tmp_path) not in warning
    assert "1.95 s ahead" in (folder / "report.html").read_text()


@pytest.mark.parametrize("drifting", ["frames", "readings"])
def test_a_clock_that_drifts_ahead_is_measured_and_followed(opened, drifting):
    fast = {"stamp": lambda time: time + (time - START) // 50}
    source = opened(spoilt(**{drifting: fast}, truth=CELL))
    [note] = source.notes
    assert float(note.split("drift ")[1].split()[0]) == pytest.approx(0.37, abs=0.04)
    parts = list(parts_of(CELL, LENGTH))
    picks = [event for event in events_of(source) if event.event == "picked"]
    assert len(picks) == len(parts)
    errors = [
        min(math.dist((pick.x, pick.y), (p.x, 0.1 * (pick.time - p.time))) for p in parts)
        for pick in picks
    ]
    # The camera's unknown delay is worth 5 mm, and the lead before it is noticed 6 mm more.
    assert max(errors) < 0.012 and errors[-1] < 0.006
