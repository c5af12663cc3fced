"""Checks that logs and commands are physically possible, from first principles."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest


def assert_possible(events, cell, slack=1e-6):
    """Speed, acceleration, window, capacity, bins and one outcome a part. `slack` is in metres."""
    tool, window = cell.tool, cell.window
    assert [e.time for e in events] == sorted(e.time for e in events)
    steady = not cell.belt.schedule and not cell.arrivals.slip
    arrived, outcomes, held = {}, Counter(), set()
    visits = [(0.0, 0.0, *cell.standby, 0.0)]  # Start, end, x, y at the start, speed along y.
    for event in events:
        if event.event == "arrived":
            assert event.name not in arrived
            arrived[event.name] = event
        elif event.event == "missed":
            outcomes[event.name] += 1
            assert event.y >= window.end - slack or math.isinf(window.end)
        elif event.event == "picked":
            outcomes[event.name] += 1
            start = arrived[event.name]
            drift = cell.belt.speed if steady else 0.0
            assert event.x == pytest.approx(start.x, abs=slack)
            if steady:
                rode = drift * (event.time - start.time)
                assert event.y == pytest.approx(start.y + rode, abs=slack)
            assert window.start - slack <= event.y <= window.end - drift * tool.pick_time + slack
            stay = tool.pick_time if steady else 0.0
            visits.append((event.time, event.time + stay, event.x, event.y, drift))
            if cell.gripper.capacity:
                held.add(event.name)
                assert len(held) <= cell.gripper.capacity
        elif event.event == "placed":
            held.remove(event.name)
            own = cell.bins[cell.bin_of(cell.part_class(event.class_name))]
            assert math.dist((event.x, event.y), own) <= slack
            if event.time > visits[-1][0] + slack or visits[-1][2:4] != (event.x, event.y):
                visits.append((event.time, event.time + cell.place.time, event.x, event.y, 0.0))
    assert set(outcomes) <= set(arrived)
    assert set(outcomes.values()) <= {1}
    for (start, end, x, y, drift), (then, _, next_x, next_y, _) in pairwise(visits):
        free = then - end + slack / tool.max_speed
        assert (
            math.hypot(next_x - x, next_y - y - drift * (end - start))
            <= tool.max_speed * free + slack
        )
        if math.isfinite(tool.max_acceleration):  # Across the belt, each move is rest to rest.
            assert abs(next_x - x) <= tool.max_acceleration * free**2 / 4 + slack


def assert_within_limits(trajectory, cell, robot):
    """One gantry command: finite, inside the workspace and the limits, and ending at rest."""
    times = np.array([point.time for point in trajectory.points])
    positions = np.array([point.positions for point in trajectory.points])
    velocities = np.array([point.velocities for point in trajectory.points])
    spans = np.diff(times)
    assert (spans > 0).all()
    assert ((robot.lower <= positions) & (positions <= robot.upper)).all()
    assert not velocities[-1].any()
    assert np.hypot(*velocities[:, :2].T).max() <= cell.tool.max_speed * (1 + 1e-9)
    # If each step is the mean of its end velocities, the spline between them cannot overshoot.
    mean = (velocities[1:] + velocities[:-1]) / 2
    np.testing.assert_allclose(np.diff(positions, axis=0), mean * spans[:, None], atol=1e-6)
    changes = np.diff(velocities, axis=0)
    for change in (np.hypot(*changes[:, :2].T), abs(changes[:, 2])):
        assert (change <= cell.tool.max_acceleration * spans * 1.001).all()
