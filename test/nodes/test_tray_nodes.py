"""Packing on real nodes."""

import cmath
import math

import numpy as np
import pytest
from support.browser import CHROMIUM, Browser
from support.trays import FOUR_CUPS, tray_cell
from support.viewing import viewer

from moving_demands_ros.bringup import replaying
from moving_demands_ros.files.bags import open_bag
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.convert import frame_to_ros
from moving_demands_ros.simulation.simulator import simulate

pytestmark = pytest.mark.live


def test_four_cups_pack_trays_that_a_camera_finds_and_the_bag_replays(live_cell, probe):
    changes = {"trays.source": "camera", "trays.speed": -0.06, "camera.message": "PoseArray"}
    changes |= {
        "trays.sensor_y": 0.72,
        "trays.max_speed": 0.25,
        "arrivals.count": 5,
        "arrivals.rate": 1.2,
        "run.record": True,
    }
    cell = live_cell(tray_cell(FOUR_CUPS, changes))
    summary = cell.start().start("bag_recorder").finish()
    plant = summary["nodes"]["plant"]
    assert (summary["placed"], summary["trays_short"], summary["warnings"]) == (5, 0, [])
    assert plant["parts_dropped"] == "0"
    assert float(plant["pocket_offset_p95"]) <= 0.002 and float(plant["pocket_degrees_p95"]) <= 2
    assert len({(e.tray, e.pocket) for e in cell.events() if e.event == "placed"}) == 5
    trace = [row.split(",") for row in (cell.folder / "trace.csv").read_text().split()]
    times, yaws = np.array([(row[0], row[4]) for row in trace if row[1] == "turn"], float).T
    for event in (e for e in cell.events() if e.event == "placed"):
        wanted = cell.cell.trays.pocket_yaw[event.pocket - 1]
        assert np.interp(event.time, times, yaws) == pytest.approx(wanted, abs=0.1)
    source = open_bag(cell.folder / "bag", cell.cell)
    assert source.belt.topic.name == "/simulated/belt/encoder"
    assert simulate(cell.cell, source).placed == 5


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_a_replay_simulates_the_outfeed_and_the_live_page_shows_it(live_cell, probe, tmp_path):
    cell = live_cell(tray_cell({"trays.source": "sensor"}), mode=replaying.REPLAYED)
    camera = probe.publisher(topics.demands(cell.cell))
    cell.start("recorder", "plant", "controller", "planner").wait_for_state("running")
    since = probe.now() + 2

    def expose():
        if 0 <= (y := 0.15 * ((now := probe.now()) - since)) < 0.1:
            seen = Sighting(0.1, y, "1").turned(math.pi / 3)
            camera.publish(frame_to_ros(Frame(now, now, [seen]), cell.cell))

    probe.create_timer(0.1, expose)
    probe.wait_for(lambda: cell.count("placed"))
    with viewer(tmp_path / "log") as shown, Browser() as browser:
        probe.wait_for(lambda: shown.state.get("outfeed", {}).get("packed"))
        outfeed = shown.state["outfeed"]
        assert outfeed["packed"][0][0] in (-0.15, -0.09)
        start, end = (complex(*point) for point in outfeed["packed_headings"])
        assert round(cmath.phase(end - start), 1) in cell.cell.trays.pocket_yaw
        # The cell stands still while the test waits on the browser, so this must have come by then.
        probe.wait_for(lambda: shown.node("recorder", "trays_full"))
        browser.open(shown.url, width=400)
        browser.wait_for("document.querySelector('#figures').textContent.includes('Trays full0')")
        assert browser.events("Runtime.exceptionThrown") == []
    assert cell.stop()["placed"] == 1
