"""A line's planner, controllers and plant on a stepped clock, with robots that drop out."""

import math
import random
from collections import Counter

import pytest
from support.cells import PAIR, make_cell
from support.faults import FAULTS
from support.loop import ClosedLoop
from support.scenarios import LIMITS
from support.watched_plant import WatchedPlant

from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.model.progress import ControllerState
from moving_demands_ros.model.steps import Kind
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

RULES = {
    "joint": {},
    "cascade": {"planner.policy": "fifo"},
    "balanced": {"planner.policy": "fifo", "planner.sharing": "balanced"},
    "lanes": {"planner.sharing": "lanes"},
}
PACES = ("fixed", "fixed", "stop", "planned")
OF_ONE_ROBOT = (
    "joints_silent",
    "routes_lost",
    "progress_lost",
    "controller_held_up",
    "arm_blocked",
    "stopped",
    "paused",
    "override_turned_down",
)


class WatchedLine(ClosedLoop):
    """Fails as soon as a part is ordered to two robots, or a tool leaves its territory."""

    def __init__(self, *changes, parts=None, seed=0):
        super().__init__(make_cell(PAIR, *changes), parts, seed, WatchedPlant)
        self.route_period = 3
        for station in self.stations:
            for link in station.links.values():
                link.delay, link.jitter = 0.003, 0.005

    def tick(self):
        super().tick()
        # Every part has a lane of its own, so x names it.
        lanes = [
            step.x
            for robot in range(len(self.stations))
            for step in self.planner.route(self.clock, robot).steps
            if step.kind is Kind.PICK and step.number and step.eta >= 0
        ]
        assert len(lanes) == len(set(lanes))
        for station in self.stations:
            first, last = station.cell.territory
            assert first <= station.plant.tool[1] <= last

    def enable_all(self):
        for station in self.stations:
            if "controller" not in station.silent:
                station.control.enable(self.clock)

    def assert_one_outcome_each(self):
        for log in (self.events, self.logged):
            arrived = Counter(e.name for e in log if e.event == "arrived")
            assert Counter(e.name for e in log if e.event in ("picked", "missed")) == arrived
        assert not any(station.plant.dropped for station in self.stations)


def evenly(count, gap):
    return [Arrival(str(n), gap * n, 0.02 + 0.36 * (n * 0.618 % 1)) for n in range(count)]


def pickers(events):
    return "".join(event.station for event in events if event.event == "picked")


def test_unlike_robots_sort_into_their_own_bins_as_the_event_simulator_does():
    own = {
        "classes.nut.share": 0.4,
        "stations.b.classes.nut.place": [-0.15, 0.9],
        "stations.a.gripper.capacity": 2,
        "stations.b.tool.max_speed": 1.5,
    }
    loop = WatchedLine(own, {"arrivals.rate": 2.0, "arrivals.count": 70}).finish()
    simulated = simulate(loop.conveyor.cell, Generated(70))
    assert loop.tally.picked_share == pytest.approx(simulated.picked_share, abs=0.03)
    assert 50 < loop.tally.picked == loop.tally.placed == loop.believed.placed
    assert loop.believed.picked_by == loop.tally.picked_by
    places = {(e.station, e.class_name, round(e.x, 1) > 0) for e in loop.events if e[1] == "placed"}
    assert places == {("a", "", False), ("a", "nut", False), ("b", "", True), ("b", "nut", False)}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("absent", [0, 1])
def test_the_other_robot_takes_a_paused_ones_parts_until_it_is_enabled(rule, absent):
    parts = evenly(4, 1.6) + [
        p._replace(name=f"+{p.name}", time=p.time + 13) for p in evenly(7, 0.4)
    ]
    loop = WatchedLine(RULES[rule], parts=parts).run(1.2)
    loop.stations[absent].control.supervisor.pause()
    loop.run(12.0)
    assert pickers(loop.events) == 4 * "ba"[absent]
    loop.enable_all()
    assert set(pickers(loop.finish().events)[4:]) == {"a", "b"}
    assert loop.tally.placed == len(parts)


@pytest.mark.parametrize("slowed", [0, 1])
def test_a_robot_that_is_slowed_below_the_belts_speed_is_not_counted_on(slowed):
    loop = WatchedLine(parts=evenly(5, 1.6)).run(1.2)
    loop.stations[slowed].control.override = 0.1
    assert pickers(loop.finish(limit=30).events) == 5 * "ba"[slowed]


@pytest.mark.parametrize("feedback", [True, False])
def test_a_killed_robots_order_is_passed_on_only_if_a_gripper_can_tell_that_it_is_gone(feedback):
    loop = WatchedLine(RULES["cascade"], {"gripper.feedback": feedback}, parts=evenly(1, 0))
    loop.run_until(lambda: loop.planner.robots[0].orders.parts)
    loop.silent.add("controller")
    loop.run(8.0).assert_one_outcome_each()
    assert pickers(loop.events) == pickers(loop.logged) == "b" * feedback
    assert loop.believed.reasons == ({} if feedback else {"doubt": 1})


def test_a_part_that_a_robot_picked_unheard_gets_one_try_and_one_outcome():
    loop = WatchedLine(RULES["cascade"], parts=evenly(1, 0))
    loop.run_until(lambda: loop.planner.robots[0].orders.parts)
    loop.links["progress"].cut = True
    loop.run(8.0)
    assert [result.success for result in loop.stations[1].control.gripper.results].count(False) == 1
    loop.links["progress"].cut = False
    loop.finish().assert_one_outcome_each()
    assert (pickers(loop.events), loop.tally.placed) == ("a", 1)
    assert loop.believed.reasons == {"doubt": 1}


@pytest.mark.parametrize("seed", range(12))
def test_whatever_befalls_its_robots_a_line_keeps_its_limits_and_its_count(seed):
    luck = random.Random(seed)
    changes = {"gripper.capacity": luck.choice([1, 3]), "planner.pace": luck.choice(PACES)}
    loop = WatchedLine(luck.choice([*RULES.values()]), changes, parts=evenly(10, 0.5), seed=seed)
    for _ in range(5):
        loop.run(luck.uniform(0.3, 1.5)).enable_all()
        station, seconds = luck.choice(loop.stations), 0.1 * 30 ** luck.random()
        if luck.random() < 0.3:
            station.silent.add("controller")
            loop.timeline.at(loop.now + seconds + 0.6, station.restart)
        else:
            FAULTS[luck.choice(OF_ONE_ROBOT)][1](station, luck, seconds)
    loop.run(4.0).run_until(
        lambda: loop.enable_all() or (loop.finished and not loop.believed.pending)
    )
    loop.assert_one_outcome_each()
    for station in loop.stations:
        assert station.control.supervisor.state is ControllerState.RUNNING
        assert all(station.plant.worst[what] <= limit for what, limit in LIMITS.items())


def test_a_controller_refuses_a_route_into_its_neighbours_territory():
    loop = WatchedLine(parts=[]).run(1.0)
    border = loop.cell.territory[1]
    assert 0.6 < border == loop.stations[1].cell.territory[0] < 0.72
    route = loop.planner.route(loop.clock)
    wild = route._replace(steps=[route.steps[0]._replace(y=math.nextafter(border, 1))])
    with pytest.raises(ValueError, match="outside the workspace"):
        loop.control.on_route(loop.clock, wild)
