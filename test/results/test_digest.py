import json

import numpy as np
import pytest
from support.cells import PAPER
from support.runs import BUSY, logged, simulated

from moving_demands_ros.model.events import Event
from moving_demands_ros.results import events
from moving_demands_ros.results.events import read_events
from moving_demands_ros.results.folder import RunFolder
from moving_demands_ros.results.report.bins import Bins, Quantiles
from moving_demands_ros.results.report.digest import LANES
from moving_demands_ros.results.report.run import read_run
from moving_demands_ros.settings.cell import Cell

FLAWED = {**BUSY, "gripper.failure_rate": 0.2, "gripper.max_attempts": 1, "classes.nut.share": 0.5}


@pytest.fixture(scope="module", params=[FLAWED, PAPER], ids=["flawed", "paper"])
def folder(request, tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("run"), request.param)


def test_the_recount_agrees_with_the_saved_summary(folder):
    saved, totals = (
        json.loads((folder / "summary.json").read_text()),
        read_run(folder).digest.totals(),
    )
    assert totals == pytest.approx({key: saved[key] for key in totals})


def test_the_charts_add_up_to_the_totals(folder):
    run = read_run(folder)
    series = run.digest.series()
    seconds = np.diff(series["edges"])
    for key in ("arrived", "picked", "missed"):
        assert seconds @ series[key] / 60 == pytest.approx(run.summary[key], rel=1e-3)
    signs = {"arrived": -1, "picked": 1, "missed": 1, "placed": 0}
    stays = sum(signs[e.event] * e.time for e in read_events(folder / "events.csv"))
    assert seconds @ series["pending"] == pytest.approx(stays, rel=1e-3)
    assert max(filter(None, series["maxDelay"])) == round(run.summary["max_delay"], 3)


def test_the_map_puts_each_outcome_in_its_place(folder):
    run = read_run(folder)
    belt_map, log = run.digest.belt_map(), list(read_events(folder / "events.csv"))
    lanes = np.linspace(0, run.cell.belt.width, LANES + 1)
    y, x = np.array([(e.y, e.x) for e in log if e.event == "picked"]).T
    inside = np.clip(y, belt_map["edges"][0], belt_map["edges"][-1])
    assert np.allclose(inside, y)
    assert np.histogram2d(inside, x, [belt_map["edges"], lanes])[0].tolist() == belt_map["picks"]
    assert {miss["reason"]: miss["lanes"] for miss in belt_map["misses"]} == {
        reason: np.histogram([e.x for e in log if e.reason == reason], lanes)[0].tolist()
        for reason in run.summary["miss_reasons"]
    }


def test_the_size_of_blocks_makes_no_difference(folder, monkeypatch):
    whole = read_run(folder).data()
    monkeypatch.setattr(events, "_BLOCK", 300)
    assert read_run(folder).data() == whole


def test_an_id_used_again_is_timed_from_its_own_arrival(tmp_path):
    story = [(0.0, "arrived"), (1.0, "picked"), (10.0, "arrived"), (13.0, "picked")]
    logged(tmp_path, [Event(time, kind, "a", 0.1, 0.5) for time, kind in story])
    assert read_run(tmp_path).summary["mean_delay"] == 2.0


def test_a_live_run_counts_the_time_after_its_last_event(tmp_path):
    folder = RunFolder(tmp_path, Cell(), duration=120.0)
    folder.add(Event(0.0, "arrived", "a", 0.1, 0.0))
    folder.add(Event(5.0, "picked", "a", 0.1, 0.5))
    assert folder.close()["picks_per_minute"] == 0.5
    run = read_run(tmp_path)
    assert run.summary["picks_per_minute"] == 0.5
    assert run.digest.series()["edges"][-1] == pytest.approx(120, abs=0.5)


def test_bins_keep_every_value_as_the_axis_grows():
    rng = np.random.default_rng(1)
    at, values = np.sort(rng.uniform(-5, 9000, 2000)), rng.random(2000)
    bins = Bins(-5.0, 1.0, 1)
    for part in np.array_split(np.arange(2000), 40):
        bins.add(at[part], 0, values[part])
    edges, sums, peaks = bins.merged(7)
    assert edges[-1] == at[-1]
    assert sums[:, 0] == pytest.approx(np.histogram(at, edges, weights=values)[0])
    assert peaks[0, 0] == values[at < edges[1]].max()


@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
def test_quantiles_are_good_to_a_thousandth(share):
    values, quantiles = np.random.default_rng(1).lognormal(1, 2, 5000), Quantiles()
    quantiles.add(values)
    exact = np.quantile(values, share, method="inverted_cdf")
    assert quantiles.at(share) == pytest.approx(exact, rel=1e-3)
