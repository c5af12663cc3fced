import yaml
from support.cells import PAIR, make_cell

from moving_demands_ros.bringup.rviz import rviz_layout
from moving_demands_ros.settings import modes


def test_a_lines_layout_shows_each_robot_in_its_own_frames(tmp_path):
    path = rviz_layout(make_cell(PAIR, modes.SIMULATED), tmp_path)
    displays = yaml.safe_load(path.read_text())["Visualization Manager"]["Displays"]
    models = [each for each in displays if each["Class"].endswith("RobotModel")]
    assert [(each["TF Prefix"], each["Description Topic"]["Value"]) for each in models] == [
        ("station_a", "a/simulated/robot_description"),
        ("station_b", "b/simulated/robot_description"),
    ]
