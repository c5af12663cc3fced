"""Cups, turns and trays that cannot work are refused with the cause."""

import math
import re

import pytest
from support.cells import make_cell
from support.robots import robot_cell
from support.trays import TWO_CLASSES, example, tray_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.fitting import fit_robot, fit_robots
from moving_demands_ros.settings.file import load_cell, parse_value, write_settings
from moving_demands_ros.settings.modes import check_hardware

FAR = {"stations.second.window.start": 5.0, "stations.second.window.end": 5.5}
ROUND = {"classes.nut.symmetry": 0}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gripper.cup_x": [0.0, 0.06]}, "gripper.cup_x .* one number for each cup"),
        ({"gripper.cup_y": [30]}, "gripper.cup_y is 30, but must be"),
        ({"tool.max_turn_speed": 0}, "trays.pocket_yaw is set, but the tool cannot turn"),
        ({"trays.pocket_yaw": 90}, "trays.pocket_yaw is 90, .*If that is degrees, write 1.571"),
        ({"tool.turn_range": 1.6}, "tool.turn_range .* a part with no class needs 3.142"),
        ({"trays.pocket_y": [0.0]}, "trays.pocket_y has 1 entries, but trays.pocket_x has 4"),
        ({"trays.pocket_x": [], "trays.pocket_y": []}, "is set, but there are no pockets"),
        ({"trays.pitch": 0.07}, "trays.pitch .* overlap the next tray's"),
        ({"trays.pocket_x": [0, 0.01, 0, 0.05]}, "pockets 1 and 2 only 0.01 m apart"),
        ({"trays.x": -0.03}, "trays.x .* over the belt"),
        ({"classes.nut.place": [-0.1, 0.4]}, "trays would run under the bin"),
        ({"gripper.capacity": 0}, "gripper.capacity is 0, but must be 1 to 8"),
        (ROUND | {"trays.pocket_class": "nuts any any any"}, "names nuts.*Did you mean nut"),
        (TWO_CLASSES | {"trays.pocket_class": "nut nut nut nut"}, "no pocket for class bolt"),
        (TWO_CLASSES | {"classes.nut.ignore": True}, "is ignored, so no tray could be filled"),
        ({"trays.speed": 0}, "trays.speed is 0"),
        ({"trays.speed": -2.5, "trays.max_speed": 3}, "trays.speed .* could never catch a pocket"),
        ({"trays.max_speed": 2.0}, "trays.max_speed .* could never catch a pocket"),
        ({"trays.max_speed": 0.01}, "trays.max_speed .* at least trays.speed"),
        ({"trays.schedule": [1, 0.1, 2]}, "trays.schedule .* pairs"),
        ({"window.end": math.inf}, "with trays the window must be finite"),
        ({"place.time": 9}, "place.time .* a pocket passes the robot in 8.33 s"),
        ({"trays.spread": 0.1}, "needs trays.source sensor or camera"),
        ({"trays.encoder_rollover": 1.0}, "no whole number of trays.pitch"),
        ({"trays.source": "sensor", "trays.sensor_y": 0.3}, "come into reach before that"),
    ],
)
def test_impossible_settings_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        tray_cell(changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"trays.x": -0.4}, r"Station first: Out of reach .* the trays' pockets at .* by \d+ mm"),
        (
            FAR | {"trays.max_speed": 7.0},
            "The outfeed runs at up to 7 m/s, but the tool is limited",
        ),
    ],
)
def test_an_outfeed_that_the_joints_cannot_serve_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        fit_robots(example(changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tool.max_turn_speed": 30}, "tool.max_turn_speed is 30, but scara_wrist allows 23.6"),
        ({"tool.max_turn_speed": 5, "tool.turn_range": 6.2}, "tool.turn_range is 6.2, but scara"),
    ],
)
def test_a_turn_that_an_arms_wrist_cannot_give_is_refused(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        fit_robot(robot_cell("scara", changes))


def test_hardware_must_say_where_its_sensor_is():
    with pytest.raises(InputError, match=r"trays\.sensor_y is unset"):
        check_hardware(tray_cell({"trays.source": "sensor"}))


def test_a_cell_with_trays_is_saved_whole(tmp_path):
    write_settings(cell := tray_cell(TWO_CLASSES), tmp_path / "cell.yaml")
    assert load_cell(tmp_path / "cell.yaml") == cell


@pytest.mark.parametrize("text", ["nut any", "[nut, any]", "['Nut', \"ANY\"]", "nut,any"])
def test_pocket_classes_may_be_a_list(text):
    pockets = {"trays.pocket_x": [0, 0.05], "trays.pocket_y": [0, 0], "classes.nut.share": 1}
    for value in (parse_value("trays.pocket_class", text), ["nut", "any"]):
        assert make_cell(pockets, {"trays.pocket_class": value}).trays.classes == ["nut", ""]


def test_a_plain_cell_has_none_of_this():
    cell = make_cell({"classes.nut.symmetry": 6, "gripper.cup_x": [0, 0, 0, 0]})
    assert not cell.aims_cups and len(cell.bins) == 1
