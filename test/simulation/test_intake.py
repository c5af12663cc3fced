"""Parts are counted once and rightly, however the camera changes its mind."""

import json

import pytest
from support import bags
from support.cells import make_cell

from moving_demands_ros.cli.main import main
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.planning.planner import Planner
from moving_demands_ros.results.folder import RunFolder
from moving_demands_ros.results.report import write_report
from moving_demands_ros.results.report.run import read_run
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.simulation.playback import hindsight
from moving_demands_ros.simulation.record import simulate_into
from moving_demands_ros.simulation.simulator import Simulator, simulate
from moving_demands_ros.simulation.sources import Sighted
from moving_demands_ros.tracking.belt import ConstantBelt

CELL = make_cell({"classes.brass.place": [0.95, 0.8], "classes.scrap.ignore": True})
CLASSES = {"b": "brass", "B": "Brass", "s": "scrap", "o": "other", "-": ""}


def classed(letters):
    return [
        Frame(i / 5, i / 5, [Sighting(0.3, i / 50, "", CLASSES[letter])])
        for i, letter in enumerate(letters)
    ]


@pytest.mark.parametrize(
    ("letters", "counts", "bin_x"),
    [
        ("sbbbb", (1, 1, 0), 0.95),
        ("ssbBb", (1, 1, 0), 0.95),
        ("bssbb", (1, 1, 0), 0.95),
        ("boo---", (1, 1, 0), -0.15),
        ("bbbbs", (1, 1, 0), 0.95),
        ("ssssb", (0, 0, 1), None),
        ("bssss", (1, 0, 0), None),
        ("sbbss", (1, 0, 0), None),
    ],
)
def test_all_sightings_decide_the_class(letters, counts, bin_x):
    events, tally = [], Tally()
    Simulator(Sighted(classed(letters)).world(CELL, events.append)).run()
    for event in events:
        tally.add(event)
    assert (tally.arrived, tally.picked, tally.ignored) == counts
    assert tally.reasons["class"] == tally.arrived - tally.picked
    assert [e.x for e in events if e.event == "placed"] == ([bin_x] if bin_x else [])


def test_the_report_counts_a_part_in_its_last_class(tmp_path):
    simulate_into(tmp_path, CELL, Sighted(classed("obb")))
    digest = read_run(tmp_path).digest
    ((code, name),) = digest.class_names().items()
    assert (name, digest.by_class[code, :2].tolist()) == ("brass", [1, 1])


def test_an_ignored_part_on_a_belt_that_stops_for_good_is_counted():
    cell = CELL.with_values({"belt.schedule": [2, 0.1, 2.1, 0]})
    tally = simulate(cell, Sighted(classed("sss")))
    assert (tally.arrived, tally.ignored) == (0, 1)


def test_the_live_planner_takes_an_ignored_part_back_and_a_picked_ones_class_goes_on():
    tally = Tally()
    planner, frames = Planner(CELL, ConstantBelt(0.1), tally.add), classed("sbbooo")
    assert [planner.observe(frame) for frame in frames[:3]] == [0, 0, 1]
    (track,) = planner.tracker.tracks.values()
    assert (tally.arrived, tally.ignored, len(planner.backlog), track.bin) == (1, 0, 1, 1)
    planner.tracker.close(track, 0.5)
    for frame in frames[3:]:
        planner.observe(frame)
    assert (track.class_name, track.bin, len(planner.backlog)) == ("other", 0, 0)


def test_a_glint_is_never_picked():
    frames = [Frame(i / 30, i / 30, [Sighting(0.7, 0.2)]) for i in range(90)]
    tally = simulate(CELL, Sighted(frames))
    assert (tally.arrived, tally.picked, tally.reasons) == (1, 0, {"doubt": 1})
    assert hindsight(CELL, frames) == []


@pytest.mark.parametrize("command", [["simulate"], ["compare", "--jobs", "1"]])
def test_a_disagreement_is_told_once_on_the_terminal_and_in_the_results(tmp_path, caplog, command):
    seen, out = tmp_path / "seen.csv", tmp_path / "run"
    seen.write_text("time,x,y\n" + "".join(f"{i / 10},0.3,{i / 50}\n" for i in range(18)))
    assert main([*command, "--detections", str(seen), "--out", str(out)]) == 0
    summary = json.loads(next(out.rglob("summary.json")).read_text())
    (warning,) = summary["warnings"]
    assert summary["arrived"] == 1 and "Set belt.speed to 0.2." in warning
    assert caplog.text.count(warning) == 1
    assert (out / "report.html").read_text().count("Set belt.speed to 0.2.") == 1


def test_a_bags_own_warnings_are_printed_once_and_kept(tmp_path, caplog):
    def unnamed(head, seen):
        head.frame_id = ""
        return bags.pose_array(head, seen)

    bag = bags.write_bag(tmp_path / "bag", bags.camera(CELL, 4, form=unnamed))
    assert main(["replay", str(bag), "--out", str(tmp_path / "run")]) == 0
    (warning,) = json.loads((tmp_path / "run" / "summary.json").read_text())["warnings"]
    assert "empty frame_id" in warning and caplog.text.count("empty frame_id") == 1


def test_a_worlds_notes_and_dropped_sightings_reach_the_summary(tmp_path):
    class Noted(Sighted):
        def world(self, cell, emit):
            world = super().world(cell, emit)
            world.notes.append("The clocks differ.")
            return world

    summary = simulate_into(tmp_path, CELL, Noted([Frame(0, 0, [Sighting(3.0, 0.0)])]))
    note, dropped = summary["warnings"]
    assert note == "The clocks differ." and "belt.width" in dropped


def test_a_live_planners_warnings_reach_the_report_as_text(tmp_path):
    nodes = {"planner": {"policy": "tsp", "warning 1": "Mind <b>this</b>."}}
    assert RunFolder(tmp_path, CELL, nodes=nodes).close()["warnings"] == ["Mind <b>this</b>."]
    assert "Mind &lt;b&gt;this" in write_report(tmp_path).read_text()
