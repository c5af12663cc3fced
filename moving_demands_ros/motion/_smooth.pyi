from moving_demands_ros.motion._speed_map import SpeedMap
from moving_demands_ros.motion.limits import MotionLimits
from moving_demands_ros.motion.setpoint import Setpoint

def braking(
    velocity: complex, acceleration: complex, limits: MotionLimits, step: float
) -> complex: ...
def rest(
    velocity: complex, acceleration: complex, limits: MotionLimits, step: float
) -> tuple[complex, int]: ...
def pushing(
    offset: complex,
    velocity: complex,
    acceleration: complex,
    drift: complex,
    limits: MotionLimits,
    step: float,
) -> complex: ...
def stop_points(
    state: Setpoint, limits: MotionLimits, step: float
) -> list[tuple[int, complex, float, complex, float, complex, float]]: ...
def admitted(
    state: Setpoint,
    braked: Setpoint,
    wanted: Setpoint,
    limits: MotionLimits,
    step: float,
    speed_map: SpeedMap | None,
    factor: float,
) -> float: ...
