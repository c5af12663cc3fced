"""A user's own policy: how it is named, its parameters, and all that can go wrong in it."""

import csv
import json
import math
import shutil
import sys

import pytest
from support.cells import make_cell, make_scene
from support.live import QUICK

from moving_demands_ros.cli.main import main
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import share
from moving_demands_ros.policies import make_policy
from moving_demands_ros.settings import policy_names
from moving_demands_ros.settings.file import load_cell, write_settings
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

BLEND = f"{share('config', 'blend.py')}:Blend"
TEMPLATE = """import math, sys, time
from moving_demands_ros.policies.base import Kind, Plan, Policy, Step
from moving_demands_ros.policies.fifo import FifoPolicy

class Mine(FifoPolicy):
    def __init__(self, cell, guard, *,
                 weight=1.0, Depth=2, eager=False, word="", pair=(), odd=None):
        super().__init__(cell, guard)
        self.given = weight, Depth, eager, word, pair

    def plan(self, scene):
        {}
        return super().plan(scene)
"""


@pytest.fixture
def mine(tmp_path):
    """Writes a policy that does this before it plans as `fifo`, and gives its reference."""

    def write(line="pass", name="mine.py"):
        (tmp_path / name).write_text(TEMPLATE.format(line))
        return f"{tmp_path / name}:Mine"

    return write


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_it_runs_as_the_same_rule_of_ours_does(mine):
    cell = make_cell({"arrivals.rate": 2.0})
    own, ours = (
        simulate(cell.with_values({"planner.policy": policy}), Generated(100)).summary("")
        for policy in (mine(), "fifo")
    )
    assert own == ours and own["missed"]


def test_a_settings_file_names_it_from_its_own_folder_and_a_report_does_not_need_it(mine, tmp_path):
    mine(name="my rule.py")
    (tmp_path / "cell.yaml").write_text(
        "planner: {policy: my rule.py:Mine}\npolicies:\n Mine:\n  weight: 2"
    )
    out = tmp_path / "out"
    assert main(["simulate", f"--config={tmp_path}/cell.yaml", "--count=5", f"--out={out}"]) == 0
    assert (summary(out)["policy"], summary(out)["picked"]) == ("Mine", 5)
    (tmp_path / "my rule.py").unlink()
    assert main(["report", str(out)]) == 0


@pytest.mark.parametrize("name", ["acme_rules:Mine", "acme"])
def test_it_may_be_in_a_module_and_have_a_name_from_its_package(name, mine, tmp_path, monkeypatch):
    mine(name="acme_rules.py")
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[moving_demands_ros.policies]\nacme = acme_rules:Mine\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(policy_names, "installed", policy_names.installed.__wrapped__)
    monkeypatch.delitem(sys.modules, "acme_rules", raising=False)
    assert simulate(make_cell({"planner.policy": name}), Generated(3)).picked == 3
    with pytest.raises(InputError, match="Did you mean acme"):
        make_cell({"planner.policy": "acne"})


def test_its_parameters_get_the_types_of_their_defaults_also_after_saving(mine, tmp_path):
    given = {"weight": 3, "depth": "4", "eager": True, "word": "007", "pair": [1, math.inf]}
    cell = make_cell(
        {"planner.policy": mine()}, {f"policies.mine.{k}": v for k, v in given.items()}
    )
    write_settings(cell, tmp_path / "cell.yaml")
    assert load_cell(tmp_path / "cell.yaml") == cell
    assert repr(make_policy(cell)._policy.given) == "(3.0, 4, True, '007', (1.0, inf))"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("policies.Mine.wieght=1", "is not a parameter of Mine. Did you mean weight?"),
        ("policies.Mine.depth=1.5", "policies.Mine.depth is 1.5, but must be a whole number"),
        ("policies.Mine.depth=1.5", "To allow fractions, make its default"),
        ("policies.Mine.weight=heavy", "policies.Mine.weight is 'heavy'"),
        ("policies.Mine.odd=1", "needs a default in Mine"),
        ("policies.weight=1", "as policies.CLASS.NAME"),
    ],
)
def test_a_wrong_parameter_is_refused_before_any_result(change, words, mine, tmp_path, capsys):
    assert main(["simulate", f"--policy={mine()}", f"--set={change}", f"--out={tmp_path}/o"]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "o").exists()


def test_parameters_of_no_running_policy_are_pointed_out(mine, capsys):
    assert main(["check", f"--policy={mine()}", "--set=policies.Nine.weight=1"]) == 0
    assert "policies.Nine is not used" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "reference", "words"),
    [
        ("", "{}/other.py:Mine", "there is no file .*other.py"),
        (TEMPLATE.format("pass"), "{}/p.py:Mien", "no such Policy class. Did you mean Mine"),
        ("class Mine: pass", "{}/p.py:Mine", "no such Policy class"),
        ("def (", "{}/p.py:Mine", "raised SyntaxError.*line 1"),
        ("\nimport absent", "{}/p.py:Mine", r"ModuleNotFoundError at .*p.py, line 2: .*absent"),
        ("", "absent:Mine", "No module named 'absent'"),
        ("", "{}/p.py", "Name your own as FILE.py:Class"),
        (TEMPLATE.format("pass").replace(", guard,", ","), "{}/p.py:Mine", "raised TypeError"),
    ],
)
def test_a_policy_that_cannot_be_made_is_refused(text, reference, words, tmp_path):
    (tmp_path / "p.py").write_text(text)
    with pytest.raises(InputError, match=words):
        make_policy(make_cell({"planner.policy": reference.format(tmp_path)}))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("1 / 0", r"raised ZeroDivisionError at .*mine.py, line \d+: division by zero"),
        ("sys.exit(0)", "raised SystemExit"),
        ("return", "returned a NoneType, and not a Plan"),
        ("return Plan([])", "at least one Step"),
        ("return Plan(scene.pick(0))", "at least one Step"),
        ("return Plan([(1, 0.3, 0.6, 0)])", "not a Step"),
        ("return Plan([scene.pick(0)], 0)", "commit is 0"),
        ("return self.stand_by()._replace(recheck=math.nan)", "recheck is nan"),
        ("return Plan([Step(Kind.MOVE, math.nan, 0.5)])", "which is no place"),
        ("return Plan([Step(Kind.WAIT, 0.4, 9.0)])", r"\(0.4, 9\), which is outside the workspace"),
        ("return Plan([scene.pick(0), Step(Kind.MEET, 2.0, 0.5)])", "step 2 .* outside"),
        ("return Plan([Step(Kind.PICK, 0.3, 0.6, 77)])", "picks 77, which is not in scene.keys"),
        ("return Plan([scene.pick(0)] * 2, 2)", "step 2 picks 0 a second time"),
        ("return Plan([scene.pick(0), scene.pick(1)], 2)", "step 2 picks with a full gripper"),
        ("return Plan([Step(Kind.UNLOAD, -0.15, 0.8, 1)])", "bin 1, but the bins are 0 to 0"),
        ("return Plan([Step(Kind.UNLOAD, 0.4, 0.8, 0)])", r"but bin 0 is at \(-0.15, 0.8\)"),
    ],
)
def test_an_error_or_an_impossible_plan_is_named(line, words, mine):
    cell = make_cell({"planner.policy": mine(line), "gripper.capacity": 2})
    with pytest.raises(InputError, match=rf"^The policy Mine .*{words}"):
        make_policy(cell).plan(make_scene(cell, [(0.3, 0.6), (0.2, 0.5)], held=[0]))


def test_it_cannot_move_the_parts_that_it_is_shown(mine):
    cell = make_cell({"planner.policy": mine("scene.positions[:] = 0.5")})
    make_policy(cell).plan(scene := make_scene(cell, [(0.3, 0.6)]))
    assert scene.positions.tolist() == [[0.3, 0.6]]


def test_a_policy_that_never_waits_does_not_hang_a_simulation(mine):
    cell = make_cell({"planner.policy": mine("return Plan([Step(Kind.MOVE, 0.4, 0.5)])")})
    with pytest.raises(InputError, match="would never end"):
        simulate(cell, Generated(1))


def test_it_is_compared_with_ours_in_other_processes(tmp_path):
    flags = [f"--policy=fifo,{BLEND}", "--count=40", "--seeds=2", "--jobs=2", f"--out={tmp_path}"]
    assert main(["compare", *flags]) == 0
    assert summary(tmp_path / "Blend")["policy"] == "Blend"
    assert [*json.loads((tmp_path / "comparison.json").read_text())["policies"]] == [
        "fifo",
        "Blend",
    ]


def test_two_of_one_name_are_not_compared(mine, capsys):
    assert main(["compare", f"--policy={mine()},{mine(name='other.py')}"]) == 2
    assert "would have one name" in capsys.readouterr().err


def test_the_settings_own_policy_is_compared_with_ours(tmp_path):
    flags = [f"--set=planner.policy={BLEND}", "--count=5", "--seeds=1", "--jobs=1"]
    assert main(["compare", *flags, f"--out={tmp_path}"]) == 0
    assert (tmp_path / "Blend").is_dir() and (tmp_path / "fifo").is_dir()


def test_capacity_sweeps_one_of_its_parameters(tmp_path):
    flags = [f"--policy={BLEND}", "--count=150", "--share=0.9", "--seeds=1", "--jobs=1"]
    sweep = "--sweep=policies.Blend.age_weight=-5,1"
    assert main(["capacity", *flags, sweep, f"--out={tmp_path}"]) == 0
    young, old = csv.DictReader((tmp_path / "capacity.csv").read_text().splitlines())
    assert old["policy"] == "Blend"
    assert float(young["parts_per_minute"]) < float(old["parts_per_minute"])


def test_a_recording_does_not_start_the_policy_that_it_names(mine, tmp_path, capsys):
    pytest.importorskip("rosbags")
    shutil.copytree(share("config", "example_bag"), tmp_path / "run" / "bag")
    policy = mine(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    write_settings(make_cell({"planner.policy": policy}), tmp_path / "run" / "run_settings.yaml")
    replay = ["replay", str(tmp_path / "run"), f"--out={tmp_path}/out"]
    assert main(replay) == 2 and not (tmp_path / "ran").exists()
    assert "with --policy" in capsys.readouterr().err
    assert main(["compare", f"--bag={tmp_path}/run", "--jobs=1", f"--out={tmp_path}/all"]) == 0
    assert not (tmp_path / "ran").exists()
    assert main([*replay, f"--policy={policy}"]) == 0 and (tmp_path / "ran").exists()


@pytest.mark.live
def test_live_an_error_ends_the_planner_and_the_arm_stops_with_its_part(mine, live_cell, probe):
    policy = mine("assert not scene.held or self.given[0] != 2, 'oops'")
    changes = {"planner.policy": policy, "policies.Mine.weight": 2}
    cell = live_cell(make_cell(QUICK, changes)).start()
    probe.wait_for(lambda: cell.nodes["planner"].poll() is not None)
    assert cell.nodes["planner"].returncode == 2
    assert "The policy Mine raised AssertionError" in cell.log()
    cell.wait_for_state("fault")
    cell.wait_for_picks(1 - cell.count("picked"))
    assert "route from the planner" in cell.status("controller")
    assert (cell.count("placed"), cell.status("plant", "parts_dropped")) == (0, "0")
    warnings = " ".join(cell.stop()["warnings"])
    assert "The planner had to end. The policy Mine raised AssertionError" in warnings
    assert "A fault stopped the robot once" in warnings


@pytest.mark.live
def test_live_a_policy_that_hangs_stops_the_arm_until_it_answers(mine, live_cell, probe, tmp_path):
    (block := tmp_path / "block").touch()
    policy = mine(f"while __import__('os').path.exists({str(block)!r}): time.sleep(0.02)")
    cell = live_cell(make_cell(QUICK, {"planner.policy": policy}), real_time=True)
    cell.start("plant", "controller", "planner")
    probe.wait_for(lambda: "The policy Mine has not answered" in cell.status("planner"))
    probe.wait_for(lambda: "route from the planner" in cell.status("controller"))
    block.unlink()
    cell.wait_for_state("running")
