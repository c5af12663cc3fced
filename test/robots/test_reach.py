import math
import re
import subprocess
import sys

import pytest
from support.robots import CAUTIOUS, OTHER_ROBOTS, SERIAL, own_cell, robot_cell, urdf_of

from moving_demands_ros.cli.main import main
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import share
from moving_demands_ros.robots.fitting import fit_robot

pytest.importorskip("pinocchio")
PLACED = {"robot.base_pose": [0.69, 0.63, -0.17, 0, 0, math.pi]}


@pytest.mark.parametrize("name", SERIAL)
def test_a_cell_within_its_joints_limits_needs_no_change(name):
    cell = robot_cell(name, CAUTIOUS)
    assert fit_robot(cell)[1:3] == (cell, ())


def test_the_least_speed_is_found_alike_each_time_and_the_tools_limit_is_kept():
    cell = robot_cell("arm", {"tool.max_speed": 3.0})
    fitted = fit_robot(cell)
    assert 0.5 <= fitted.cell.sure_speed < 1
    assert f"The least is {fitted.cell.sure_speed} m/s" in fitted.notes[0]
    again = fit_robot(fitted.cell).cell
    assert (again, again.sure_speed) == (cell, fitted.cell.sure_speed)


def test_a_slow_vertical_axis_limits_the_speed(tmp_path):
    before, _, after = urdf_of(OTHER_ROBOTS["cartesian"]).partition('name="j3"')
    urdf = before + 'name="j3"' + after.replace('velocity="3"', 'velocity="0.3"')
    fitted = fit_robot(own_cell(tmp_path, urdf))
    assert 0.25 < fitted.cell.sure_speed <= 0.3 * 0.9
    assert "j3" in fitted.notes[0]


def test_the_shortfall_is_what_the_place_point_must_move():
    def cell(x):
        return robot_cell("arm", PLACED | {"place.x": x, "place.y": 0.63})

    with pytest.raises(InputError, match=r"place point \(-0.5, 0.63\)") as refusal:
        fit_robot(cell(-0.5))
    assert "the window at" not in str(refusal.value)
    gap = int(re.search(r"by (\d+) mm", str(refusal.value))[1]) / 1000
    with pytest.raises(InputError, match="mm that the tool needs around them"):
        fit_robot(cell(-0.5 + gap + 0.01))
    assert fit_robot(cell(-0.5 + gap + 0.07)).survey.top_speed > 0


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("arm", PLACED | {"window.end": 1.6}, r"window at x=0.000, y=1.600, z=0.0\d0 by \d+ mm"),
        ("arm", {"window.end": math.inf}, "only the gantry"),
        ("arm", PLACED | {"place.x": 1.0, "place.y": 1.0}, r"the way to the place point \(1, 1\)"),
        ("arm", PLACED | {"classes.nut.place": [-0.6, 0.6]}, r"place point \(-0.6, 0.6\)"),
        ("arm", {"robot.base_pose": [2, 0.4, 0, 0, 0, 3]}, r"standby .* no nearer than \d+ mm"),
        ("arm", {"robot.joint_speed_share": 0.05}, "The belt runs at up to 0.05 m/s"),
        ("scara", {"tool.approach_height": 0.25}, "no nearer than 70 mm"),
        ("scara", {"robot.base_pose": [0.65, 0.65, 0.06, 0, 0, 3.14]}, "quill is at its limit"),
    ],
)
def test_what_cannot_be_done_is_refused(name, changes, words):
    with pytest.raises(InputError, match=words):
        fit_robot(robot_cell(name, changes))


def test_a_tool_that_never_unloads_needs_no_place_point():
    assert not fit_robot(
        robot_cell("arm", CAUTIOUS | {"gripper.capacity": 0, "place.x": -5.0})
    ).notes


def test_a_gantry_does_without_pinocchio():
    program = (
        "import sys; from moving_demands_ros.cli.main import main;"
        "sys.exit(main(['check']) or 'pinocchio' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_check_prints_the_true_speed_or_exits_2(capsys):
    command = ["check", "--config", str(share("config", "arm.yaml")), "--set"]
    assert main([*command, "tool.max_speed=2"]) == 0
    speed = fit_robot(robot_cell("arm", {"tool.max_speed": 2})).cell.sure_speed
    assert f"The least is {speed} m/s" in capsys.readouterr().out
    assert main([*command, "belt.width=0.9"]) == 2
    assert "Out of reach" in capsys.readouterr().err
