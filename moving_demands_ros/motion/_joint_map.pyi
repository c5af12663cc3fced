from moving_demands_ros.motion.limits import MotionLimits
from moving_demands_ros.settings.joint_rates import JointRates

class JointMap:
    limits_acceleration: bool
    def __init__(
        self, rates: JointRates, limits: MotionLimits, lift: float, overlap: float, easing: float
    ) -> None: ...
    def move_time(
        self,
        x: float,
        y: float,
        dx: float,
        dy: float,
        start: float,
        target: float,
        factor: float,
        closing: float = 0,
    ) -> float: ...
    def landing(
        self, x: float, y: float, dx: float, dy: float, drift: float, factor: float, closing: float
    ) -> float: ...
    def pace(self, x: float, y: float, dx: float, dy: float) -> tuple[float, float, float]: ...
