import math

import pytest
from support.cells import make_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.policies import POLICIES
from moving_demands_ros.settings.cell import SETTINGS, Cell
from moving_demands_ros.settings.sections import POLICY_NAMES


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"belt.speed": 1.0}, ["belt.speed", "1.0", "tool.max_speed"]),
        ({"belt.width": -0.8}, ["belt.width", "-0.8", "above 0"]),
        ({"belt.width": math.nan}, ["belt.width", "nan"]),
        ({"tool.max_speed": math.inf}, ["tool.max_speed", "finite"]),
        ({"window.end": -math.inf}, ["window.end", "finite"]),
        ({"window.end": 0.3}, ["window.end", "window.start"]),
        ({"tool.pick_time": 9}, ["tool.pick_time", "crosses the whole window in 8 s"]),
        ({"belt.widht": 0.8}, ["belt.widht", "Did you mean belt.width?"]),
        ({"speed": 0.1}, ["speed is not a setting", "belt.speed"]),
        ({"classes.nut.prio": 2}, ["classes.nut.prio", "classes.nut.priority"]),
        ({"planner.policy": "best"}, ["'best'", *POLICY_NAMES]),
        ({"gripper.capacity": 1.5}, ["gripper.capacity", "whole number"]),
        ({"gripper.capacity": True}, ["gripper.capacity", "must be a number"]),
        ({"camera.pose": [1, 2]}, ["camera.pose", "6 numbers"]),
        ({"belt.width": 800}, ["belt.width", "millimetres"]),
        ({"tracking.tolerance": 10}, ["tracking.tolerance", "millimetres"]),
        ({"belt.schedule": [1, 0.1, 2]}, ["belt.schedule", "pairs"]),
        ({"belt.schedule": [2, 0.1, 1, 0]}, ["belt.schedule", "decrease"]),
        ({"belt.schedule": [1, 1.5]}, ["belt.schedule", "tool.max_speed"]),
        ({"classes.a.share": 0.6, "classes.b.share": 0.6}, ["classes.b.share", "above 1"]),
        ({"classes.a.label": 2, "classes.b.share": 0.1}, ["classes.b.label", "class a"]),
    ],
)
def test_refusals_name_the_key_and_the_cause(values, words):
    with pytest.raises(InputError) as refusal:
        Cell.from_values(values)
    assert [word for word in words if word not in str(refusal.value)] == []


def test_numbers_take_their_declared_type():
    cell = make_cell({"tool.max_speed": 2, "gripper.capacity": 3.0, "planner.policy": "FIFO"})
    assert (
        repr((cell.tool.max_speed, cell.gripper.capacity, cell.planner.policy))
        == "(2.0, 3, 'fifo')"
    )


def test_values_rebuild_the_same_cell():
    cell = make_cell({"classes.nut.place": [1, 0.5], "belt.schedule": [1, 0, 2, 0.1]})
    assert Cell.from_values(cell.values()) == cell


def test_classes_that_share_a_place_share_a_bin():
    cell = make_cell(
        {"classes.a.place": [1, 0.5], "classes.b.place": [1, 0.5], "classes.c.priority": 2}
    )
    assert cell.bins == ((cell.place.x, cell.place.y), (1.0, 0.5))
    assert [cell.bin_of(cell.part_class(name)) for name in ("a", "B", "c", "?")] == [1, 1, 0, 0]


def test_every_default_passes_its_own_check():
    for key, setting in SETTINGS.items():
        assert setting.checked(key, setting.default) == setting.default


def test_every_policy_name_has_a_policy():
    assert set(POLICIES) == set(POLICY_NAMES)
