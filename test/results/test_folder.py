import json
import resource
from contextlib import contextmanager

import pytest
from support.runs import logged

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import Event
from moving_demands_ros.results.events import read_events
from moving_demands_ros.results.folder import RunFolder, claim_folder, replace_file
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.results.trace import MAX_ROWS, Trace
from moving_demands_ros.settings.cell import Cell

STORY = [
    Event(1.0, "arrived", "a", 0.1, 0.0),
    Event(2.0, "arrived", "b", 0.2, 0.0),
    Event(2.5, "ignored", "leaf", 0.2, 0.0),
    Event(3.0, "arrived", "c", 0.3, 0.0),
    Event(5.0, "picked", "a", 0.1, 0.4),
    Event(6.0, "placed", "a", -0.15, 0.8),
    Event(15.0, "missed", "b", 0.2, 1.2, reason="busy"),
]


@contextmanager
def room_for(size):
    """Writes past this size fail, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_the_summary_counts_each_part_once(tmp_path):
    summary = json.loads((logged(tmp_path, STORY) / "summary.json").read_text())
    expected = {"format": 1, "arrived": 3, "picked": 1, "missed": 1, "pending": 1, "ignored": 1}
    expected |= {"picked_share": 0.5, "mean_delay": 4.0, "picks_per_minute": 4.0, "placed": 1}
    assert {key: summary[key] for key in expected} == expected
    assert summary["miss_reasons"] == {"busy": 1}
    assert list(read_events(tmp_path / "events.csv")) == STORY[:2] + STORY[3:]


def test_figures_that_do_not_exist_are_null():
    summary = Tally().summary("tsp")
    absent = ("picked_share", "mean_delay", "max_delay", "picks_per_minute")
    assert [summary[key] for key in absent] == [None] * 4


def test_the_tally_forgets_parts_with_an_outcome():
    tally = Tally()
    for event in STORY:
        tally.add(event)
    assert tally.waiting == {"c": 3.0}


@pytest.mark.parametrize("stump", ["16.0,pick", '16.0,arrived,"two\nli', "\0" * 100])
def test_a_restarted_recorder_carries_on_after_the_last_whole_row(tmp_path, stump):
    log = logged(tmp_path, STORY) / "events.csv"
    log.write_text(log.read_text() + stump)
    folder = RunFolder(tmp_path, Cell())
    folder.add(last := Event(17.0, "picked", "c", 0.3, 1.0))
    summary = folder.close()
    assert list(read_events(log))[-2:] == [STORY[-1], last]
    assert (summary["picked"], summary["pending"], summary["max_delay"]) == (2, 0, 14.0)


@pytest.mark.parametrize("name", ["events.csv", "summary.json", "report.html", "comparison.json"])
def test_a_folder_with_results_is_refused_and_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"already holds results \\({name}\\)"):
        claim_folder(tmp_path, "tsp")
    assert (tmp_path / name).read_text() == "mine"


def test_runs_started_together_get_their_own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len({claim_folder(None, "tsp") for _ in range(3)}) == 3


def test_a_file_in_the_way_is_named(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="out: cannot make this folder"):
        claim_folder(tmp_path / "out", "tsp")


def test_a_failed_write_names_the_file_and_leaves_the_old_one(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(OSError, match=r"/report\.html"), room_for(100):
        replace_file(path, "new" * 100)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_full_trace_ends_with_a_whole_plan():
    written = []
    trace = Trace(written.append, rows=MAX_ROWS - 1)
    trace.route(1.0, [(1, 0.1, 0.5), (2, -0.15, 0.8)])
    trace.tool(2.0, 0.1, 0.6, 0.2)
    trace.belt(3.0, 0.3)
    assert trace.full
    assert "".join(written) == "1.0000,route,0.1000,0.5000,1\n1.0000,route,-0.1500,0.8000,2\n"
