import runpy

from support.cells import ROOT

from moving_demands_ros.policies.tsp import TspPolicy
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.simulation.simulator import Simulator
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.paper.design import paper_cell
from moving_demands_ros.studies.paper.stability import unstable_load


def test_from_an_empty_belt_closed_tours_fall_behind_above_their_limit_where_tsp_does_not():
    script = runpy.run_path(str(ROOT / "benchmarks" / "closed_tour.py"))
    limit = unstable_load("tsp", 0.2, seed=1, least_backlog=1000, ratio=script["iteration_ratio"])

    def growth(policy, load):
        """Of the mean delay, when the run is four times as long."""
        cell, short, long = paper_cell("tsp", 0.2, load, seed=2), Tally(), Tally()
        for count, tally in (1500, short), (6000, long):
            Simulator(Generated(count).world(cell, tally.add), policy(cell)).run()
            assert tally.picked == count
        return long.mean_delay / short.mean_delay

    closed = script["ClosedTour"]
    assert growth(closed, 0.75 * limit) < 1.7 < growth(closed, 1.2 * limit)
    assert growth(TspPolicy, 1.2 * limit) < 1.7
