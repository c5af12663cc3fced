"""Settings mean the same however they were saved, and what we write ROS reads too."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_SETTINGS_BYTES
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell, parse_value, write_settings

BODY = """\
belt:
  width: 1.0
  frame: Förderband
window: {end: .inf}
tracking:
  noise: 0.002
classes:
  Nut:
    place: [0.5, 1.25]
"""
CELL = Cell.from_values(
    {
        "belt.width": 1.0,
        "belt.frame": "Förderband",
        "window.end": math.inf,
        "tracking.noise": 0.002,
        "classes.Nut.place": [0.5, 1.25],
    }
)


def section(name, body=BODY):
    return f"{name}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in body.splitlines())


PLAIN = section("/**")
FORMS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "Windows code page": PLAIN.encode("cp1252"),
    "tabs": PLAIN.replace("  ", "\t").replace(": ", ":\t"),
    "letter case": PLAIN.replace("belt", "Belt").replace("noise", "NOISE").replace("inf", "INF"),
    "stray spaces": PLAIN.replace(": ", " :\xa0 ").replace("\n", "  \n\n"),
    "title": "Line 3, morning shift\n\n" + PLAIN,
    "integers": PLAIN.replace("1.0", "1"),
    "exponents": PLAIN.replace("0.002", "2e-3"),
    "quoted numbers": PLAIN.replace("0.002", '"0.002"'),
    "decimal commas": PLAIN.replace("0.002", "0,002").replace("0.5, 1.25", "0,5; 1,25"),
    "block list": PLAIN.replace("[0.5, 1.25]", "\n        - 0.5\n        - 1.25"),
    "dotted keys": PLAIN.replace("tracking:\n      noise", "tracking.noise"),
    "empty section": PLAIN + "    tool:\n",
    "no wrapper": BODY,
    "no node": PLAIN.removeprefix("/**:\n"),
    "node's name": section("planner"),
    "any name": section("my_cell"),
    "namespace": section("/line_3/**"),
    "nested namespace": "line_3:\n" + "".join(f"  {s}\n" for s in section("plant").splitlines()),
    "node overrides": section("planner", "belt.width: 1") + PLAIN.replace("1.0", "0.5"),
    "other nodes": PLAIN + section("driver", "update_rate: 500\ncamera: {rate: 5, gain: [a, b]}"),
    "use_sim_time": PLAIN + "    use_sim_time: true\n",
}
REFUSALS = {
    "empty": ("# nothing\n", ["no settings"]),
    "only other nodes": (section("driver", "gain: 3"), ["no settings"]),
    "mistyped key": (PLAIN.replace("width", "widht"), ["line 4", "Did you mean belt.width"]),
    "mistyped node": (PLAIN + section("planer", "belt.width: 2"), ["line 14", "mean planner"]),
    "mistyped marker": (PLAIN.replace("s__p", "s_p"), ["ros_parameters", "ros__parameters"]),
    "outside the marker": (PLAIN + "tool: {pick_time: 1}\n", ["line 12", "indentation"]),
    "repeated key": (PLAIN + "    belt.width: 2\n", ["line 12", "'2'", "line 4", "'1.0'"]),
    "nodes disagree": (section("planner") + section("plant", "belt.width: 2"), ["same value"]),
    "two cells": (section("/left/**") + section("/right/**"), ["left, right"]),
    "NaN": (PLAIN.replace("1.0", ".nan"), ["line 4", "belt.width is nan"]),
    "negative": (PLAIN.replace("1.0", "-1"), ["line 4", "belt.width is -1"]),
    "no value": (PLAIN.replace("1.0", ""), ["line 4", "belt.width is empty"]),
    "unit": (PLAIN.replace("1.0", "800 mm"), ["line 4", "'800 mm'"]),
    "millimetres": ("belt:\n  width: 800\n", ["line 2", "800", "millimetres"]),
    "1,200": (PLAIN.replace("1.0", "1,200"), ["line 4", "1.200 or 1200"]),
    "decimal comma in braces": ("belt: {width: 0,8}\n", ["line 1", "decimal comma"]),
    "decimal commas in a list": ("belt.schedule: [0,5, 0,1]\n", ["line 1", "decimal"]),
    "belt as fast as the tool": ("\nbelt.speed: 1\n", ["line 2", "tool.max_speed"]),
    "unknown policy": ("planner: {policy: fifi}\n", ["line 1", "Did you mean fifo"]),
    "no space": ("belt.width:0.8\n", ["line 1", "space after the colon"]),
    "open quote": (PLAIN.replace("Förd", '"Förd'), ["line 5"]),
    "tabs and spaces": (PLAIN.replace("      width", "\twidth"), ["line 5", "tabs"]),
    "alias": ("belt.width: &w 1\nplace.x: *w\n", ["line 2", "alias"]),
    "nesting": ("a: " + "[" * 1000, ["nested"]),
    "size": ("#" * (MAX_SETTINGS_BYTES + 1), ["limit of 1 MiB"]),
}
AWKWARD = Cell.from_values(
    {
        "window.end": math.inf,
        "tracking.noise": 1e-06,
        "arrivals.rate": 1 / 3,
        "arrivals.seed": 2**40,
        "belt.frame": "007",
        "belt.encoder_joint": "true",
        "camera.frame": "1e3",
        "camera.pose": [0, 1e-07, 1e22, -0.0, 3.14, 0],
        "robot.tool_frame": "a: \"b\" # 'c' \\\n é",
        **{f"classes.{name}.priority": 2 for name in ("=1+1", "<b>", "M6.5", "a: b", "12", "é")},
    }
)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_cell(saved, form):
    assert load_cell(saved(FORMS[form])) == CELL


@pytest.mark.parametrize("fault", REFUSALS)
def test_a_refusal_names_file_place_and_cause(saved, fault):
    contents, phrases = REFUSALS[fault]
    with pytest.raises(InputError) as refusal:
        load_cell(saved(contents))
    for phrase in ["saved.txt", *phrases]:
        assert phrase in str(refusal.value)


def test_a_namespace_chooses_its_cell(saved):
    path = saved(PLAIN + section("/left/**", "place.x: 1") + section("/right/**", "place.x: 2"))
    assert load_cell(path, namespace="/right") == CELL.with_values({"place.x": 2})
    assert load_cell(path, namespace="middle") == CELL


def test_overrides_win_and_their_faults_are_not_blamed_on_the_file(saved):
    assert load_cell(saved(PLAIN), {"belt.width": 0.5}).belt.width == 0.5
    with pytest.raises(InputError, match=r"^belt\.width is -1"):
        load_cell(saved(PLAIN), {"belt.width": -1})


def test_paths_start_from_the_file_that_gives_them(saved, tmp_path):
    path = saved("arrivals.file: parts.csv\nrobot.description: urdf/arm.xacro\n")
    cell = load_cell(path)
    assert Path(cell.arrivals.file) == tmp_path / "parts.csv"
    assert Path(cell.robot.description) == tmp_path / "urdf" / "arm.xacro"
    cell = load_cell(path, {"arrivals.file": "here.csv", "robot.description": "scara"})
    assert (Path(cell.arrivals.file), cell.robot.description) == (Path.cwd() / "here.csv", "scara")


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("belt.speed", " 1e-3", 0.001),
        ("window.end", "inf", math.inf),
        ("gripper.capacity", "4.0", 4),
        ("gripper.feedback", "Off", False),
        ("belt.frame", "007", "007"),
        ("Planner.Policy", "FIFO", "fifo"),
        ("belt.schedule", "[5, 0.1, 6, 0]", (5.0, 0.1, 6.0, 0.0)),
        ("belt.schedule", "5,0.1,6,0", (5.0, 0.1, 6.0, 0.0)),
        ("belt.schedule", "[]", ()),
    ],
)
def test_text_takes_the_type_of_its_setting(key, text, value):
    parsed = parse_value(key, text)
    assert parsed == value and type(parsed) is type(value)


@pytest.mark.parametrize("cell", [Cell.from_values({"gripper.ur_pins": []}), AWKWARD])
def test_written_settings_read_back_exactly(tmp_path, cell):
    write_settings(cell, tmp_path / "saved.txt")
    assert load_cell(tmp_path / "saved.txt") == cell


READ_WITH_ROS = """
import json, rclpy
rclpy.init()
node = rclpy.create_node("any", automatically_declare_parameters_from_overrides=True)
print(json.dumps({key: p.value for key, p in node.get_parameters_by_prefix("").items()}))
"""


def test_ros_reads_written_settings_exactly(tmp_path):
    pytest.importorskip("rclpy", reason="needs ROS 2")
    write_settings(AWKWARD, path := tmp_path / "saved.txt")
    command = [sys.executable, "-c", READ_WITH_ROS, "--ros-args", "--params-file", str(path)]
    local = os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"}
    read = json.loads(subprocess.check_output(command, env=local, timeout=60))
    del read["use_sim_time"]
    read.pop("start_type_description_service", None)
    assert Cell.from_values(read) == AWKWARD
