"""Planned, driven and time-optimal moves, and what an arm gains by its limits along each move."""

import argparse
import sys
from pathlib import Path

import numpy as np

from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.statistics import estimate

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.drive import ARCH, FAST, JOINTS, Bench, standard_cycle
from support.robots import robot_cell

SEEDS = range(1, 6)
LEVEL = {"tool.straight_height": float("inf")}
LOW_ARCH = {"tool.straight_height": 0.01}


def optimal_time(cell: Cell, robot: Robot, start: np.ndarray, end: np.ndarray) -> float:
    """TOPP-RA's time for a straight, level move. The distance along it is one more joint."""
    import toppra

    along, joints = np.linspace(0, np.linalg.norm(end - start), 60), [robot.home]
    for x, y in np.linspace(start, end, len(along)):
        joints.append(robot.solve((x, y, cell.tool.approach_height), (0, 0, 0), joints[-1])[0])
    speeds = np.array([*robot.max_velocity, cell.tool.max_speed])
    accelerations = np.array([*robot.max_acceleration.clip(max=1e6), cell.tool.max_acceleration])
    limits = [
        toppra.constraint.JointVelocityConstraint(speeds),
        toppra.constraint.JointAccelerationConstraint(accelerations),
    ]
    path = toppra.SplineInterpolator(along, np.column_stack([joints[1:], along]))
    grid = np.linspace(0, along[-1], 200)
    solver = toppra.algorithm.TOPPRA(limits, path, grid, parametrizer="ParametrizeConstAccel")
    return solver.compute_trajectory().duration


def against_optimal(name: str, limits: dict, count: int) -> np.ndarray:
    """The planned time over TOPP-RA's, for moves between random points of the window."""
    robot, cell, *_ = fit_robot(robot_cell(name, limits | LEVEL))
    low, high = (0, cell.window.start), (cell.belt.width, cell.window.end)
    moves = np.random.default_rng(1).uniform(low, high, (count, 2, 2))
    travel = Travel(cell, 0.0)
    return np.array(
        [travel.reach(Pose(*a), tuple(b)) / optimal_time(cell, robot, a, b) for a, b in moves]
    )


def durations(count: int, by_joints: bool) -> None:
    print(f"Joints' accelerations are {'' if by_joints else 'not '}limited.")
    print("| Robot | Motion | Driven − planned | Within 2% or 20 ms | Joint speed | Acceleration |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for name, tool in FAST.items():
        limits = tool | ({"robot.max_joint_acceleration": JOINTS[name]} if by_joints else {})
        jerk = {"tool.max_jerk": limits["tool.max_acceleration"] / 0.02}
        for motion, changes in {
            "plain": {},
            "arch": ARCH,
            "jerk": jerk,
            "both": ARCH | jerk,
        }.items():
            robot, cell, *_ = fit_robot(robot_cell(name, limits | changes))
            bench = Bench(cell, robot)
            _, *drives = bench.random_steps(count + 1, 1)  # The first starts above the arch.
            planned, driven = np.array([drive[1:3] for drive in drives]).T
            late = driven - planned
            within = np.mean(abs(late) <= np.maximum(0.02 * planned, 0.02) + 1e-9)
            print(
                f"| `{name}` | {motion} | {1e3 * late.min():+.0f} to {1e3 * late.max():+.0f} ms "
                f"| {within:.0%} | {bench.joint_load:.0%} | {bench.joint_push:.0%} |",
                flush=True,
            )
        ratios = against_optimal(name, limits, count)
        print(f"{name}: planned / TOPP-RA {ratios.min():.3f} to {ratios.max():.3f}", flush=True)


def saturated_rate(cell: Cell, seed: int) -> float:
    """Picks a minute."""
    tally = simulate(cell.with_values({"arrivals.seed": seed}), Generated(500))
    return 60 * tally.picked / tally.duration


def gains() -> None:
    print("| Robot | Policy | At the worst point's speed | Move by move | And with an arch |")
    print("| --- | --- | ---: | ---: | ---: |")
    for name in ("arm", "scara"):
        for policy in ("fifo", "tsp", "lookahead"):
            busy = {"planner.policy": policy, "arrivals.rate": 3.0}
            cell = fit_robot(robot_cell(name, FAST[name] | busy)).cell
            kinds = {"tool.max_speed": cell.sure_speed}, {}, LOW_ARCH
            capped, *others = np.array(
                [[saturated_rate(cell.with_values(kind), seed) for seed in SEEDS] for kind in kinds]
            )
            shown = " | ".join(f"× {estimate(rates / capped).text()}" for rates in others)
            print(f"| `{name}` | `{policy}` | {capped.mean():.0f} | {shown} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=60, help="moves for each row")
    for by_joints in (False, True):
        durations(parser.parse_args().count, by_joints)
    print("25/305/25 mm cycle: planned {:.3f} s, driven {:.3f} s".format(*standard_cycle()))
    gains()
