from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.settings.joint_rates import JointRates

class SpeedMap:
    def __init__(
        self, rates: JointRates, speed: float, acceleration: float, ramp: float
    ) -> None: ...
    def move_time(
        self, x: float, y: float, dx: float, dy: float, start: float, target: float, factor: float
    ) -> float: ...
    def pace(self, x: float, y: float, dx: float, dy: float) -> float: ...
    def admitted(
        self,
        position: Vector,
        velocity: Vector,
        braked: Vector,
        wanted: Vector,
        step: float,
        factor: float,
    ) -> float: ...
