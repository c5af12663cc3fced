import json
import re
import shutil
import subprocess
import sys

import pytest
from support.runs import BUSY, compared, logged, page_data, simulated

from moving_demands_ros.cli.main import main
from moving_demands_ros.model.events import Event
from moving_demands_ros.results import trace
from moving_demands_ros.results.events import read_events
from moving_demands_ros.results.folder import RunFolder
from moving_demands_ros.results.report import animation, markup, write_report
from moving_demands_ros.settings.cell import Cell


@pytest.fixture
def run(tmp_path):
    return simulated(tmp_path / "run")


@pytest.fixture
def comparison(tmp_path):
    return compared(tmp_path, {"fifo": 0.7, "nearest": 0.8})


def page(folder):
    return write_report(folder).read_text("utf-8")


def refusal(folder, capsys):
    assert main(["report", str(folder)]) == 2
    return capsys.readouterr().err


def change_json(path, change):
    contents = json.loads(path.read_text())
    change(contents)
    path.write_text(json.dumps(contents))


def test_the_command_writes_the_same_bytes_in_any_place(tmp_path, capsys):
    paths = {"run.out": str(tmp_path), "arrivals.file": str(tmp_path / "parts.csv")}
    paths["robot.xacro_arguments"] = f"kinematics:={tmp_path}/arm.yaml"
    run = simulated(tmp_path / "run", BUSY | paths)
    moved = shutil.copytree(run, tmp_path / "elsewhere", ignore=shutil.ignore_patterns("*.html"))
    assert main(["report", str(moved)]) == 0
    assert str(moved / "report.html") in capsys.readouterr().out
    assert (moved / "report.html").read_bytes() == (run / "report.html").read_bytes()
    assert str(tmp_path) not in page(moved)
    assert "did not end cleanly" not in page(moved)


@pytest.mark.parametrize("summary", ["stale", "missing", "empty"])
def test_a_crashed_run_is_counted_from_its_log(run, summary):
    for name in ("events.csv", "trace.csv"):
        (run / name).write_bytes((run / name).read_bytes()[:5003])
    if summary == "missing":
        (run / "summary.json").unlink()
    elif summary == "empty":
        (run / "summary.json").write_text("")
    log = list(read_events(run / "events.csv"))
    kinds = [event.event for event in log]
    text = page(run)
    assert f"nearest picked {kinds.count('picked')} of {kinds.count('arrived')} parts" in text
    assert "did not end cleanly" in text
    assert page_data(run / "report.html")["runs"][0]["animation"]["end"] <= log[-1].time + 1e-4


def test_a_run_that_crashed_before_its_first_write_has_a_report(tmp_path):
    (tmp_path / "events.csv").touch()
    text = page(tmp_path)
    assert "No parts arrived" in text
    assert "run_settings.yaml is missing" in text


@pytest.mark.parametrize(("found", "words"), [(2, "format is 2, but"), ("x", "No run wrote")])
def test_another_format_is_refused_and_the_old_report_kept(run, capsys, found, words):
    before = page(run)
    change_json(run / "summary.json", lambda summary: summary.update(format=found))
    assert re.search(rf"summary\.json: .*{words}", refusal(run, capsys))
    assert (run / "report.html").read_text("utf-8") == before


def test_what_is_no_run_is_refused(tmp_path, capsys):
    assert f"{tmp_path} has neither events.csv nor" in refusal(tmp_path, capsys)
    assert "absent is no folder" in refusal(tmp_path / "absent", capsys)
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    assert "file is no folder" in refusal(tmp_path / "file", capsys)


def test_a_damaged_trace_is_named_by_its_line(run, capsys):
    (run / "trace.csv").write_text("time,kind,x,y,value\n0,tool,here,0,0\n")
    assert "trace.csv, line 2: '0,tool,here,0,0'" in refusal(run, capsys)


def test_positions_that_are_not_numbers_spoil_nothing(tmp_path):
    folder = RunFolder(tmp_path, Cell())
    for time, kind, x in ((1.0, "arrived", 0.1), (2.0, "picked", float("nan")), (3.0, "placed", 0)):
        folder.trace.tool(time, x, 0.4, 0.1 * time)
        folder.add(Event(time, kind, "a", x, 0.4))
    folder.close()
    assert len(page_data(write_report(tmp_path))["runs"][0]["animation"]["tools"][0]["rows"]) == 2


@pytest.mark.parametrize("limit", ["rows", "parts"])
def test_the_page_says_when_the_animation_ends_early(run, tmp_path, monkeypatch, limit):
    assert "covers only" not in page(run)
    if limit == "rows":
        for module in (trace, animation):
            monkeypatch.setattr(module, "MAX_ROWS", 100)
    else:
        monkeypatch.setattr(animation, "MAX_PARTS", 20)
    short = simulated(tmp_path / "short")
    assert "covers only the first" in page(short)
    played = page_data(short / "report.html")["runs"][0]["animation"]
    log = read_events(short / "events.csv")
    arrived = [e.name for e in log if e.event == "arrived" and e.time < played["end"] - 1e-3]
    assert [part["id"] for part in played["parts"]] == arrived


def test_the_page_does_not_grow_with_the_log(tmp_path):
    def size(count):
        story = (
            Event(float(i), kind, f"{i:0200}", i % 80 / 100, 1.2, f"class {i}", f"reason {i}")
            for i in range(count)
            for kind in ("arrived", "missed")
        )
        return write_report(logged(tmp_path / str(count), story)).stat().st_size

    assert size(10_000) < 1.05 * size(1000)


def test_writing_imports_nothing_heavy(run):
    script = "import sys; from moving_demands_ros.cli.main import main; main(sys.argv[1:]); "
    command = [sys.executable, "-c", script + "print(*sys.modules)", "report", str(run)]
    modules = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    assert "numpy" in modules
    assert not {"matplotlib", "scipy", "joblib", "rclpy"} & set(modules)


@pytest.mark.parametrize(
    ("shares", "spread", "title"),
    [
        ((0.7, 0.8), 0.01, "nearest picked the most parts: 80.0%"),
        ((0.7, 0.8), 0.06, "No policy clearly picked the most"),
        ((1.0, 1.0), 0.0, "Every policy picked every part"),
    ],
)
def test_a_winner_is_named_only_if_clear(tmp_path, shares, spread, title):
    compared(tmp_path, dict(zip(("fifo", "nearest"), shares, strict=True)), spread)
    assert f"<h1>{title}</h1>" in page(tmp_path)


def test_a_comparison_does_without_a_removed_run(comparison):
    shutil.rmtree(comparison / "fifo")
    text = page(comparison)
    assert "The run folder of fifo is missing" in text
    assert "70.0%" in text
    assert 'href="nearest/report.html"' in text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: c.update(format=2), "format is 2"),
        (lambda c: c.update(policies=[]), "policies is []"),
        (lambda c: c["policies"]["fifo"].update(folder="../x"), 'policies.fifo.folder is "../x"'),
        (
            lambda c: c["policies"]["fifo"]["picked_share"].update(low="a"),
            'picked_share.low is "a"',
        ),
    ],
)
def test_a_bad_comparison_is_refused(comparison, capsys, change, words):
    change_json(comparison / "comparison.json", change)
    assert words in refusal(comparison, capsys)


def test_rounding_never_hides_a_miss():
    shares = [0, 1e-6, 0.5, 0.999999, 1]
    assert list(map(markup.percent, shares)) == ["0%", "<0.1%", "50.0%", ">99.9%", "100%"]


def test_times_carry_when_rounded():
    assert list(map(markup.clock, (59.96, 3599.99, -1.0))) == ["1:00.0", "1:00:00.0", "−0:01.0"]
