"""How well the belt is followed through each kind of flawed encoder.

./run python benchmarks/belt.py
"""

import sys
from pathlib import Path

from moving_demands_ros.settings.cell import Cell

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.encoders import EPOCH, Link, play, ramps

SPEED, STOP, END = 0.1013, 10.0, 13.0  # The speed gives no whole number of counts a reading.
CELL = Cell.from_values({"belt.source": "encoder", "controller.encoder_timeout": 1.5})
LINKS = {
    "Exact, 100 Hz": Link(),
    "Right stamps, delivered 0.1 to 0.15 s late": Link(delay=0.1, jitter=0.05, stamped=True),
    "Stamped on receipt, with 20 ms of jitter": Link(jitter=0.02),
    "Stamped behind a 16 ms buffer": Link(buffer=0.016),
    "Stamped behind a 100 ms buffer": Link(buffer=0.1),
    "Stamped behind a 500 ms buffer": Link(buffer=0.5),
    "1 mm counts": Link(count=0.001),
    "5 mm counts": Link(count=0.005),
    "5 mm counts at 20 Hz": Link(count=0.005, period=0.05),
    "A 10 Hz value, repeated at 100 Hz": Link(refresh=0.1),
    "A 2 Hz value, repeated at 100 Hz": Link(refresh=0.5),
    "1 mm counts at 5 Hz": Link(count=0.001, period=0.2),
    "1 mm counts at 1 Hz": Link(count=0.001, period=1),
}


def measure(link: Link, seed: int) -> tuple[float, float, float]:
    """The worst errors of steady travel (m) and speed (m/s), and of travel in a stop."""
    truth = ramps((STOP, SPEED), (STOP + 0.5, 0))
    steady, speeds, stopping = [], [], []
    for time, gauge in play(CELL, link.readings(truth, END, seed), END):
        near, far = (
            gauge.motion.travel_at(EPOCH + time + h) - truth(time + h) for h in (0.1, 0.25)
        )
        if time > STOP - 0.25:
            stopping.append(near)
        elif time > 3:
            steady.append(far)
            speeds.append(abs(gauge.motion.speed_at(EPOCH + time) - SPEED))
    offset = sum(steady) / len(steady)  # Only differences of travel mean anything.
    return max(abs(e - offset) for e in steady), max(speeds), max(abs(e - offset) for e in stopping)


def main() -> None:
    """Print the table."""
    print("| Readings | Steady: travel | Steady: speed | Stop: travel |\n| --- |" + " ---: |" * 3)
    for name, link in LINKS.items():
        runs = [measure(link, seed) for seed in range(5)]
        travel, speed, stop = (1000 * max(errors) for errors in zip(*runs, strict=True))
        print(f"| {name} | {travel:.1f} mm | {speed:.1f} mm/s | {stop:.0f} mm |")


if __name__ == "__main__":
    main()
