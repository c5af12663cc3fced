import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.cells import make_cell

from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.brake import Brake
from moving_demands_ros.motion.pursuit import pursue
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.travel import Travel

STEP = 0.01
angles = st.floats(0, 2 * math.pi)
accelerations = st.sampled_from([1.0, 10.0, math.inf])


def chase(offset, velocity, drift, acceleration):
    """The time to land on a moving point, checking the limits on the way."""
    state = Setpoint(0.0, 0j, 0.0, velocity)
    while abs(offset + drift * state.time - state.xy) > 1e-9 or abs(state.velocity - drift) > 1e-9:
        wanted = pursue(
            offset + drift * state.time - state.xy, state.velocity, drift, 1, acceleration, STEP
        )
        assert abs(wanted) <= 1 + 1e-12
        assert abs(wanted - state.velocity) <= acceleration * STEP * (1 + 1e-12)
        assert state.time < 60
        state = state.after(STEP, wanted, 0.0)
    return state.time


@given(st.floats(0.001, 1.5), angles, st.sampled_from([0.0, 0.1, 0.6]), accelerations)
def test_pick_to_pick_takes_the_closed_form_time(distance, angle, speed, acceleration):
    offset = cmath.rect(distance, angle)
    travel = Travel(make_cell({"tool.max_acceleration": acceleration}), speed)
    model = travel.meet(Pose(0, 0, riding=True), offset.real, offset.imag)
    assert model - 1e-9 <= chase(offset, speed * 1j, speed * 1j, acceleration) <= model + 2 * STEP


@given(st.floats(0.001, 1.5), angles, st.floats(0, 1), angles, accelerations)
def test_it_lands_from_any_velocity(distance, angle, speed, heading, acceleration):
    assert chase(cmath.rect(distance, angle), cmath.rect(speed, heading), 0.1j, acceleration) < 8


@given(st.floats(0, 1), angles, st.floats(-1, 1), accelerations)
def test_braking_step_by_step_stops_where_braking_at_once_would(
    speed, heading, climb, acceleration
):
    state = Setpoint(0.0, 0j, 0.0, cmath.rect(speed, heading), climb)
    brake = Brake(Travel(make_cell({"tool.max_acceleration": acceleration}), 0.0), STEP)
    promised = brake.end(state)
    while state.velocity or state.climb:
        state = brake.next(state)
    assert state.position == pytest.approx(promised, abs=1e-9)
