"""Programs written against a release keep working, with the import paths that it had."""

import importlib.util
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.cells import ROOT, make_cell
from support.loop import ClosedLoop

import moving_demands_ros
from moving_demands_ros.aliases import ALIASES
from moving_demands_ros.policies import POLICIES
from moving_demands_ros.policies.base import Kind, Plan, Policy, Step

RELEASED = Path(__file__).with_name("released_modules.txt").read_text().split()
PROGRAM = """
import sys
from pathlib import Path

import moving_demands_ros
import moving_demands_ros.sections as sections
from moving_demands_ros import live
from moving_demands_ros.cell import Cell
from moving_demands_ros.files.settings import load_cell
from moving_demands_ros.parts import Arrival
from moving_demands_ros.routing.travel import Pose, Travel
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Listed

cell = load_cell(Path(sys.argv[1]), live.SIMULATED)
assert isinstance(cell, Cell) and isinstance(cell.robot, sections.Robot)
assert issubclass(moving_demands_ros.errors.InputError, ValueError)
print(round(Travel(cell, 0.0).reach(Pose(0, 0), (0.3, 0.4)), 9))
print(simulate(cell, Listed([Arrival("a", 0.0, 0.2), Arrival("b", 1.0, 0.6)])).placed)
"""


def test_every_released_module_is_still_there():
    assert [m for m in RELEASED if not importlib.util.find_spec(f"moving_demands_ros.{m}")] == []


@pytest.mark.parametrize("old", ALIASES)
def test_an_old_path_gives_the_same_objects_as_the_new(old):
    if old == "launching":
        pytest.importorskip("launch_ros", reason="ros2 launch is not among the ROS wheels")
    module, alias = importlib.import_module(f"moving_demands_ros.{old}"), ALIASES[old]
    new = importlib.import_module(f"moving_demands_ros.{alias.modules[0]}")
    names = {name: name for name in vars(new) if name[0] != "_"} | alias.renamed
    assert [was for was, now in names.items() if getattr(module, was) is not vars(new)[now]] == []


def test_a_name_that_never_was_is_still_an_error():
    assert not hasattr(moving_demands_ros, "nothing")
    assert importlib.util.find_spec("moving_demands_ros.motion.nothing") is None


def test_a_released_program_runs():
    command = [sys.executable, "-c", PROGRAM, str(ROOT / "config" / "four_cup.yaml")]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.stdout.split(), done.stderr) == (["0.6", "2"], "")


def test_a_step_still_serves_as_the_four_values_that_it_was():
    step = Step(Kind.PICK, 0.25, 0.5, 7)
    kind, x, y, ref = step
    assert (kind, x, y, ref) == step[:] == (Kind.PICK, 0.25, 0.5, 7)
    assert np.array([step]).tolist() == [[1, 0.25, 0.5, 7]]
    assert min([step, step._replace(x=0.125)]).x == 0.125
    assert {pickle.loads(pickle.dumps(step))} == {step}


class BlendPolicy(Policy):
    """As docs/policies.md showed it at the first release."""

    def plan(self, scene):
        if self.room(scene) <= 0:
            return self.unload(scene)
        waits = scene.travel.picks(scene.tool, scene.positions)
        if not np.isfinite(waits).any():
            return self.stand_by()
        return Plan([scene.pick(int(np.argmin(waits - scene.positions[:, 1])))])


def test_a_released_policy_drives_the_controller(monkeypatch):
    monkeypatch.setitem(POLICIES, "nearest", BlendPolicy)
    few = {"planner.policy": "nearest", "arrivals.count": 5, "tool.max_acceleration": 10.0}
    assert ClosedLoop(make_cell(few)).finish().tally.placed == 5
