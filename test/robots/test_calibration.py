import math
import re

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from moving_demands_ros.cli.main import main
from moving_demands_ros.robots.calibration import pose_of

POSE = [0.7, 0.6, -0.15, 0.01, -0.02, 2.9]
CORNERS = [(0.02, 0.45), (0.28, 0.45), (0.02, 0.85), (0.28, 0.85)]
HEADER = "x,y,z,belt_x,belt_y"


def touch(x, y, pose=POSE, z=0.0):
    """What a robot standing at `pose` reads at a point of the cell."""
    return Rotation.from_euler("xyz", pose[3:]).inv().apply(np.subtract([x, y, z], pose[:3]))


def rows_of(marks=CORNERS, **how):
    return [[*touch(x, y, **how), x, y] for x, y in marks]


def moved_rows(scale, start, travels=(0.35, 0.75)):
    """Two marks under the camera, each touched after every run of the belt."""
    marks = [(0.02, 0.1), (0.28, 0.12)]
    return [[*touch(x, y + t), x, y, start + t / scale] for t in travels for x, y in marks]


@pytest.fixture
def run(tmp_path, capsys):
    """Runs the command. Gives the settings it prints, or its message if it refuses."""

    def run(rows, *flags, header=HEADER):
        path = tmp_path / "points.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        status = main(["calibrate", str(path), *flags])
        out, err = capsys.readouterr()
        if status == 0:
            return yaml.safe_load(out.partition("Settings:")[2])
        assert (status, "base_pose" in out, str(path) in err) == (2, False, True)
        return err

    return run


def test_touches_give_the_base_pose(run):
    assert run(rows_of()) == {"robot.base_pose": pytest.approx(POSE, abs=1e-6)}


def test_marks_on_the_belt_lie_a_part_height_below_the_pick(run):
    found = run(rows_of(z=-0.02), "--part-height", "0.02")
    assert found["robot.base_pose"] == pytest.approx(POSE, abs=1e-6)


@pytest.mark.parametrize("scale", [2e-5, -1e-4])
def test_noisy_touches_of_moving_marks_give_the_encoder_scale(run, scale):
    rows = np.array(moved_rows(scale, 5000))
    rows[:, :3] += np.random.default_rng(0).normal(0, 2e-4, (4, 3))
    found = run(rows, "--encoder-start", "5000", header=HEADER + ",encoder")
    assert found["belt.encoder_scale"] == pytest.approx(scale, rel=2e-3)
    assert found["robot.base_pose"] == pytest.approx(POSE, abs=3e-3)


def test_a_ur_pendant_measures_half_a_turn_from_the_root(run):
    pytest.importorskip("pinocchio")
    rows = np.array(rows_of()) * [-1000, -1000, 1000, 1, 1]
    flags = "--frame", "base", "--set", "robot.description=arm"
    found = run(rows, *flags, header="x [mm],y [mm],z [mm],belt_x,belt_y")
    assert found["robot.base_pose"] == pytest.approx(POSE, abs=1e-6)


@pytest.mark.parametrize(("roll", "said"), [(0.001, False), (math.radians(2), True)])
def test_a_real_tilt_is_pointed_out(roll, said, tmp_path, capsys):
    rows = rows_of(pose=[0.7, 0.6, -0.2, roll, 0, 3])
    np.savetxt(tmp_path / "points.csv", rows, delimiter=",", header=HEADER, comments="")
    assert main(["calibrate", str(tmp_path / "points.csv")]) == 0
    assert ("the belt is tilted 2.00°" in capsys.readouterr().out) == said


def test_a_hanging_robot_must_be_declared(run):
    hanging = [0.1, 0.6, 0.9, 3.1, 0.0, 0.5]
    assert "--up=-z" in run(rows_of(pose=hanging))
    found = run(rows_of(pose=hanging), "--up=-z")
    assert found["robot.base_pose"] == pytest.approx(hanging, abs=1e-6)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (rows_of()[:2], "at least 3"),
        (rows_of([(0.1, 0.4), (0.101, 0.6), (0.1, 0.9)]), "one line"),
        (rows_of([(0.1, 0.4)] * 4), "one line"),
        ([[*row[:3], 0.3 - row[3], row[4]] for row in rows_of()], "mirror image"),
        (np.array(rows_of()) * [1000, 1000, 1000, 1, 1], r"'x \[mm\]'"),
        (np.array(rows_of()) * [1, 1, 1, 1000, 1000], r"'belt_x \[mm\]'"),
        ([*rows_of(), [*touch(0.15, 0.66), 0.15, 0.65]], "line 6: this touch is 8.0 mm"),
        (rows_of(pose=[0, 0, 0, math.pi / 2, 0, 0]), "tilted 90°"),
        ([*rows_of(), ["nan", 0, 0, 0, 0]], "line 6: x is 'nan'"),
    ],
)
def test_bad_touches_are_refused(run, rows, words):
    assert re.search(words, run(rows))


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        (moved_rows(1e-4, 0), [], "go together"),
        (moved_rows(1e-4, 0), ["--encoder-start", "5000"], "both sides"),
        (moved_rows(1e-4, 0, (0.4, 0.42)), ["--encoder-start", "0"], "enough belt travel"),
        (moved_rows(1e-4, 0, (0.4, 0.4)), ["--encoder-start", "0"], "touched twice"),
    ],
)
def test_bad_encoder_readings_are_refused(run, rows, flags, words):
    assert words in run(rows, *flags, header=HEADER + ",encoder")


@pytest.mark.parametrize("pitch", [0.3, math.pi / 2, -math.pi / 2])
def test_a_pose_gives_its_rotation_back(pitch):
    transform = np.eye(4)
    transform[:3, :3] = Rotation.from_euler("xyz", [0.4, pitch, -1.0]).as_matrix()
    again = Rotation.from_euler("xyz", pose_of(transform)[3:]).as_matrix()
    assert again == pytest.approx(transform[:3, :3])
