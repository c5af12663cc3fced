from moving_demands_ros.common.arrays import Floats, Ints

def search_order(
    points: Floats, warm_start: Ints, work: float, seconds: float, seed: int
) -> Ints: ...
