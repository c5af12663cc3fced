"""The drives' messages, played by the rule of Gazebo's trajectory system: each from its receipt."""

import functools
import math
import random

import numpy as np
import pytest
from support.robots import robot_cell

from moving_demands_ros.gazebo.drives import CATCH_UP, DAMPING, Drives
from moving_demands_ros.gazebo.layout import STEP
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.gantry import Gantry
from moving_demands_ros.robots.mechanism import Mechanism

SPEED, ACCELERATION, FIRM = 1.5, 15.0, 0.08
FASTEST = SPEED * (1 + CATCH_UP) + 1e-9
CELL = robot_cell("gantry", {"tool.max_speed": SPEED, "tool.max_acceleration": ACCELERATION})
GANTRY = Gantry(CELL)
MECHANISM = Mechanism(GANTRY, describe(CELL).urdf)


def path(time):
    """To and fro along x, at both limits. It is known `FIRM` ahead, and held after that."""
    return np.array([SPEED**2 / ACCELERATION * (1 - math.cos(time * ACCELERATION / SPEED)), 0, 0])


def wanted(time, seconds):
    return GANTRY.home + path(time + min(seconds, FIRM))


def played(delay, silent_from=math.inf):
    """Each step's error and speed, and the messages sent. `delay()` is one's steps on its way."""
    drives, positions, speeds = Drives(MECHANISM, CELL.tool), np.zeros(3), np.zeros(4)
    on_the_way, playing, errors, fastest, sent = [], [], [], [], 0
    for step in range(600):
        time = step * STEP
        errors.append(math.dist(positions, path(time)))
        if step < silent_from:
            ahead = functools.partial(wanted, time)
            if (forces := drives.forces(time, positions, speeds[-1], ahead, FIRM)) is not None:
                sent += 1
                if (steps := delay()) is not None:
                    on_the_way.append((step + steps, list(forces / DAMPING)))
        while on_the_way and on_the_way[0][0] <= step:
            playing = on_the_way.pop(0)[1]
        speeds = playing.pop(0) if playing else speeds
        positions = positions + speeds[:3] * STEP
        fastest.append(np.linalg.norm(speeds[:3]))
    return np.array(errors), np.array(fastest), sent


@pytest.mark.parametrize("steps", [0, 1, 2])
def test_a_steady_delay_is_learnt_and_then_costs_nothing(steps):
    errors, _, sent = played(lambda: steps)
    assert errors[100:].max() < 1e-9
    assert sent < 220


@pytest.mark.parametrize("seed", range(5))
def test_messages_a_step_late_at_random_leave_small_errors_and_no_jump(seed):
    luck = random.Random(seed)
    errors, speeds, _ = played(lambda: int(luck.random() < 0.2))
    assert errors.max() < 0.008 and np.median(errors) < 0.001
    assert speeds.max() <= FASTEST


@pytest.mark.parametrize("seed", range(5))
def test_errors_do_not_pile_up_when_every_other_message_is_late(seed):
    luck = random.Random(seed)
    errors, speeds, _ = played(lambda: luck.randrange(2))
    assert errors.max() < 4 * ACCELERATION * STEP**2
    assert speeds.max() <= FASTEST


@pytest.mark.parametrize("seed", range(5))
def test_no_delay_or_loss_makes_the_tool_too_fast(seed):
    luck = random.Random(seed)
    delays = iter([luck.choice([0, 0, 0, 1, 3, 9, None]) for _ in range(40)])
    errors, speeds, _ = played(lambda: next(delays, 0))
    assert errors.max() > 0.02 and errors[-1] < 1e-9
    assert speeds.max() <= FASTEST


@pytest.mark.parametrize("step", range(100, 107))
def test_without_messages_the_joints_come_to_rest(step):
    _, speeds, _ = played(lambda: 0, silent_from=step)
    assert speeds[step - 1] > 0.1 and not speeds[step + 10 :].any()
