import csv
import math

import numpy as np
import pytest

from moving_demands_ros import theory
from moving_demands_ros.cli import reproduce
from moving_demands_ros.cli.main import main
from moving_demands_ros.routing.intercept import intercept_time
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.paper.delays import iterations_to_settle, mean_delay, run_iterations
from moving_demands_ros.studies.paper.design import WIDTH, Design, paper_cell, rate_of
from moving_demands_ros.studies.paper.stability import unstable_load


@pytest.mark.parametrize("speed", [0.1, 0.7])
def test_fifo_becomes_unstable_where_its_queue_is_fully_used(speed):
    rate = rate_of(unstable_load("fifo", speed, seed=1, least_backlog=1500), speed)
    random, count = np.random.default_rng(0), 100_000
    older = np.c_[random.uniform(0, WIDTH, count), speed * random.exponential(1 / rate, count)]
    newer = np.c_[random.uniform(0, WIDTH, count), np.zeros(count)]
    assert rate * intercept_time(older, newer, speed).mean() == pytest.approx(1, abs=0.05)


def test_from_an_empty_belt_batches_level_off_below_the_limit_and_grow_above_it():
    limit = unstable_load("tsp", 0.2, seed=1, least_backlog=1000)
    assert theory.sufficient_rate(0.2, WIDTH) < rate_of(limit, 0.2)
    assert rate_of(limit, 0.2) < theory.necessary_rate(0.2, WIDTH)

    def growth(load):
        sizes = [batch.size for batch in run_iterations(0.2, load, seed=2, iterations=40)]
        return sum(sizes[30:]) / sum(sizes[10:20])

    assert growth(0.75 * limit) < 2 < growth(1.15 * limit)


def test_the_iterations_hold_the_same_parts_as_a_plain_simulation():
    batches = run_iterations(0.1, 1.0, seed=3, iterations=30)
    assert len(batches) == 30
    tally = simulate(paper_cell("tsp", 0.1, 1.0, seed=3), Generated(sum(b.size for b in batches)))
    assert mean_delay(batches) == pytest.approx(tally.mean_delay)


def test_settling_takes_longer_toward_the_limit_and_never_ends_beyond_it():
    counts = [iterations_to_settle(load, limit=1.8) for load in (0.1, 1.5, 1.7, 1.8)]
    assert 20 < counts[0] < counts[1] < counts[2] < counts[3] == math.inf


def test_reproduce_writes_its_tables_and_plots_and_never_overwrites(tmp_path, monkeypatch, capsys):
    tiny = Design(2, loads=(0.5, 1.0, 3.0), faster_speeds=(0.6,), backlog=60, growth_iterations=4)
    monkeypatch.setattr(reproduce, "QUICK", tiny)
    command = ["reproduce", "--quick", "--jobs", "1", "--out", str(tmp_path)]
    assert main(command) == 0
    assert "Theorem IV.1" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(reproduce.RESULTS)
    assert (tmp_path / "figure5.png").read_bytes().startswith(b"\x89PNG")

    rows = list(csv.DictReader((tmp_path / "figure5.csv").read_text().splitlines()))
    assert [row["load"] for row in rows] == ["0.5", "1.0"] * 3  # 3.0 has no steady state.
    for row in rows:
        assert float(row["delay_low"]) < float(row["delay"]) < float(row["delay_high"])

    assert main(command) == 2
    assert "already holds results" in capsys.readouterr().err
