from moving_demands_ros.motion.limits import MotionLimits

def rest(
    velocity: complex, acceleration: complex, limits: MotionLimits, step: float
) -> tuple[complex, int]: ...
def pushing(
    offset: complex,
    velocity: complex,
    acceleration: complex,
    drift: complex,
    limits: MotionLimits,
    most: float,
    step: float,
) -> complex: ...
