"""A recording with known parts, to be spoilt in some way and replayed."""

from collections import Counter

from support import bags
from support.bags import camera, encoder, merged

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.simulator import Simulator

SECOND, LENGTH = 10**9, 20
CELL = Cell.from_values({"planner.policy": "fifo"})
# The belt that was recorded is slower than the settings say, and stops once.
TRUTH = Cell.from_values({"belt.speed": 0.06, "belt.schedule": [8, 0.06, 9, 0, 11, 0, 12, 0.06]})
PARTS = list(bags.parts_of(TRUTH, LENGTH))
# This one stops while parts are in view.
SEEN_STOP = Cell.from_values({"belt.schedule": [1.5, 0.1, 2, 0, 6, 0, 6.5, 0.1]})


def recording(**options):
    return merged(camera(TRUTH, LENGTH, **options), encoder(TRUTH, LENGTH))


def events_of(source, cell=CELL):
    events = []
    Simulator(source.world(cell, events.append)).run()
    return events


def assert_finds_the_parts(source, cell=CELL, truth=TRUTH):
    events, parts = events_of(source, cell), list(bags.parts_of(truth, LENGTH))
    arrived = [event for event in events if event.event == "arrived"]
    assert len(arrived) == len(parts)
    for part in parts:  # Each is first seen in the next frame.
        assert any(abs(e.x - part.x) < 1e-4 and 0 <= e.time - part.time < 0.3 for e in arrived)
    assert Counter(event.event for event in events)["picked"] == len(parts) > 5


def retimed(messages, stamp=lambda time: time, received=lambda time: time):
    for time, topic, body in messages:
        old = body.header.stamp.sec * SECOND + body.header.stamp.nanosec
        body.header = bags.header(stamp(old), body.header.frame_id)
        yield received(time), topic, body
