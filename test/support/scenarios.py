"""Seeded hardware cells with real-world delays and faults at random moments. The plant judges."""

import functools
import math
import random
from collections import Counter

from support.cells import make_cell
from support.faults import FAULTS
from support.loop import ORIGIN, ClosedLoop
from support.robots import robot_cell
from support.watched_plant import WatchedPlant

from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.model.progress import ControllerState
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.settings.sections import POLICY_NAMES

# Between its points an arm's tool strays a little from the line that was checked.
LIMITS = {
    "speed": 1.01,
    "joint speed": 1.01,
    "acceleration": 1.05,
    "joint acceleration": 1.05,
    "jerk": 1.1,
    "jump": 1e-5,
    "overrun": 1e-9,
}
_LANES = 6


# The shipped robots at a cautious speed, and as fast as their joints allow.
_ROBOTS = (
    ("scara", 0.9, 12.0),
    ("arm", 0.5, 5.0),
    ("scara", 4.0, 30.0),
    ("arm", 2.0, 8.0),
    ("delta", 10.0, 150.0),
)
_JOINT_ACCELERATIONS = {"scara": [40.0, 60.0, 15.0, 100.0], "arm": 15.0, "delta": 300.0}


@functools.cache
def _fitted(name, speed, acceleration, smooth, by_joints):
    """Fitting takes a while, so each has one layout."""
    near = {"belt.speed": 0.1, "window.start": 0.1, "window.end": 0.45, "place.y": 0.5}
    limits = {"tool.max_speed": speed, "tool.max_acceleration": acceleration}
    limits["tool.max_jerk"] = 30 * acceleration if smooth else math.inf
    limits["tool.straight_height"] = math.inf  # Some scenarios draw one.
    limits["robot.max_joint_acceleration"] = _JOINT_ACCELERATIONS[name] if by_joints else math.inf
    return fit_robot(robot_cell(name, near | limits | {"classes.b.place": [0.27, 0.52]}))[:2]


def _draw_layout(luck):
    smooth, by_joints = luck.random() < 0.25, luck.random() < 0.25
    if luck.random() < 0.05:
        return _fitted(*luck.choice(_ROBOTS), smooth, by_joints or luck.random() < 0.25)
    width, speed = luck.uniform(0.25, 0.5), luck.uniform(0.05, 0.3)
    start = speed * luck.uniform(0.6, 1.2)
    end = start + speed * luck.uniform(2.0, 3.5)
    layout = {
        "belt.width": width,
        "belt.speed": speed,
        "window.start": start,
        "window.end": end,
        "tool.max_speed": luck.uniform(0.6, 2.0),
        "tool.max_acceleration": luck.choice([3.0, 5.0, 10.0, 30.0, 60.0]),
        "tool.approach_height": luck.choice([0.0, 0.02, 0.05]),
        "place.x": -0.1,
        "place.y": luck.uniform(start, end),
    }
    if smooth:
        layout["tool.max_jerk"] = layout["tool.max_acceleration"] / luck.uniform(0.01, 0.1)
    if luck.random() < 0.4:
        layout["classes.b.place"] = [width + 0.1, luck.uniform(start, end)]
    if by_joints:
        shares = (luck.uniform(0.5, 1.1) for _ in "xyz")
        layout["robot.max_joint_acceleration"] = [
            s * layout["tool.max_acceleration"] for s in shares
        ]
    return None, make_cell(layout)


def _draw_cell(luck):
    robot, cell = _draw_layout(luck)
    feedback, source = luck.random() < 0.6, luck.choice(["constant", "encoder", "encoder", "speed"])
    changes = {
        "planner.policy": luck.choice(POLICY_NAMES),
        "arrivals.seed": luck.randrange(2**31),
        "tool.pick_time": luck.choice([0.0, 0.05, 0.15]),
        "place.time": luck.choice([0.0, 0.05, 0.15]),
        "gripper.capacity": luck.choice([0, 1, 1, 2, 4]),
        "gripper.lead_time": luck.choice([0.0, 0.05, 0.15]),
        "gripper.max_hold": 0.2,
        "gripper.feedback": feedback,
        "gripper.failure_rate": luck.choice([0.0, 0.0, 0.2]) * feedback,
        "robot.simulated_lag": luck.choice([0.0, luck.uniform(0, 0.05)]),
        "robot.speed_scaling_topic": luck.choice(["", "scaling"]),
        "controller.joint_state_timeout": luck.choice([0.1, 0.5]),
        "controller.encoder_timeout": luck.choice([0.2, 0.5]),
        "controller.planner_timeout": luck.choice([0.5, 1.0]),
        "controller.max_tracking_error": luck.choice([0.03, 0.05]),
        "belt.source": source,
        "camera.noise": luck.choice([0.0, 0.0003]),
        "camera.latency": luck.uniform(0.01, 0.1),
        "camera.jitter": luck.uniform(0, 0.05),
        "camera.dropout": luck.choice([0.0, 0.2]),
        "camera.ids": luck.random() < 0.5,
        "camera.rate": 15.0,
        "camera.view_end": cell.window.start + luck.choice([0.0, 0.5]) * cell.belt.speed,
        "tracking.max_slip": 0.0,
    }
    if (height := cell.tool.approach_height) and luck.random() < 0.5:
        changes["tool.straight_height"] = height * luck.uniform(0.2, 1)
        changes["place.z"] = height * luck.choice([0.0, luck.random(), 1.0])
        if robot is None and luck.random() < 0.25:
            changes["place.z"] = -luck.uniform(0, 0.1)
    if source == "encoder":
        changes |= {"belt.encoder_scale": 2e-5, "belt.encoder_rollover": luck.choice([0, 65536])}
        if luck.random() < 0.3:
            at, speed = luck.uniform(0.5, 3), cell.belt.speed
            changes["belt.schedule"] = [at, speed, at + 1, 0, at + 1.3, 0, at + 2.3, speed]
    return robot, cell.with_values(changes)


class Scenario(ClosedLoop):
    """One seed's cell, parts and faults, and an operator who enables it after every stop."""

    HEAD_START = 0.2

    def __init__(self, seed, faults=None):
        luck = self._luck = random.Random(seed)
        robot, cell = self._draw_cell(luck)
        self.parts = self._draw_parts(luck, cell)
        super().__init__(cell, self.parts, seed, WatchedPlant, robot)
        self._draw_delays(luck)
        self.stops = Counter()
        """The reasons for which the controller stopped."""
        self._calm_at = self._unwatched_until = ORIGIN
        known = [name for name, (needs, _) in FAULTS.items() if needs(self.cell)]
        self.faults = self._draw_faults(luck, known) if faults is None else faults
        for name in self.faults:
            time, seconds = ORIGIN + luck.uniform(0.6, 4), 0.03 * 70 ** luck.random()
            self.timeline.at(time, FAULTS[name][1], self, random.Random(luck.random()), seconds)
            self._calm_at = max(self._calm_at, time + seconds)

    def _draw_cell(self, luck):
        return _draw_cell(luck)

    def _draw_parts(self, luck, cell):
        # Each part has a lane of its own, so that the two logs can be matched.
        lanes = luck.sample(range(_LANES), luck.randint(3, 5))
        times = sorted(luck.uniform(0, 2) for _ in lanes)
        return [
            Arrival(str(number), time, cell.belt.width * (lane + 0.5) / _LANES, luck.choice("ab"))
            for number, (time, lane) in enumerate(zip(times, lanes, strict=True), start=1)
        ]

    def _draw_faults(self, luck, known):
        return luck.sample(known, luck.randint(1, 3))

    def _draw_delays(self, luck):
        for name, link in self.links.items():
            most = {"arm": 0.015, "encoder": 0.005, "holding": 0.03}.get(name, 0.01)
            link.delay, link.jitter = luck.uniform(0, most), luck.uniform(0, most)
        self.heartbeat, self.route_period = luck.choice([0.05, 0.25, 1.0]), 3
        self.call_time = 0.05 if self.cell.gripper.capacity and luck.random() < 0.2 else 0.0
        self._joint_noise = luck.choice([0.0, 5e-5])
        self._encoder_zero = -luck.uniform(0, 1e6)
        self._classed_from = luck.choice([-math.inf, -math.inf, 0.8 * self.cell.camera.view_end])
        self._classed_at, self._route_sent_at = {}, -math.inf

    def restart_encoder(self):
        self._encoder_zero = self.encoder

    def look_away(self, seconds):
        self._unwatched_until = max(self._unwatched_until, self.now + seconds)
        self.plant.watching = False

    def play(self):
        """Run to the end, and return what went wrong: nothing, if all is well."""
        enable_at = math.inf
        while not self._is_over():
            supervisor = self.control.supervisor
            if self.now > self._calm_at + 30:
                return [f"It never ends. {supervisor.reason} {self.control.problem(self.clock)}"]
            self.tick()
            self.plant.watching = self.now > self._unwatched_until
            if supervisor.state in (
                ControllerState.FAULT,
                ControllerState.STOPPED,
                ControllerState.PAUSED,
            ):
                if enable_at == math.inf:
                    self.stops[supervisor.reason] += 1
                    enable_at = self.now + self._luck.uniform(0, 0.5)
                awake = "controller" not in self.silent
                if awake and self.now > enable_at and self.control.enable(self.clock)[0]:
                    enable_at = math.inf
        return self._verdict()

    def _is_over(self):
        if not self.finished or self.believed.pending or self.silent:
            return False
        progress = self.planner.robots[0].progress
        idle = progress and progress.settled == progress.begun and not progress.held
        return idle and self.clock - progress.time < 0.1

    def _verdict(self):
        plant = self.plant
        wrong = [
            f"The commanded {what} reached {plant.worst[what]:.4g}."
            for what, limit in LIMITS.items()
            if not plant.worst[what] <= limit
        ]
        if plant.dropped:
            wrong.append(f"{plant.dropped} parts were let go away from their bins and pockets.")
        return wrong + self._log_verdict()

    def _log_verdict(self):
        wrong = []
        for judge, events in (("plant", self.events), ("planner", self.logged)):
            arrived = Counter(e.name for e in events if e.event == "arrived")
            outcomes = Counter(e.name for e in events if e.event in ("picked", "missed"))
            if outcomes != arrived or set(outcomes.values()) - {1}:
                wrong.append(f"The {judge} has not given each part one outcome: {outcomes}.")
        # A sensor that sticks on just as a grip fails tells a lie that nothing can show up.
        excused = self.control.gripper.unsure + ("signal_stuck_on" in self.faults)
        if len(misreported := self.misreported()) > excused:
            wrong.append(f"The log differs from the plant, and does not say so: {misreported}.")
        return wrong

    def misreported(self):
        """By lane, what the planner has logged of a part too often (+) or too seldom (−)."""
        excess, lanes = self._by_lane(self.logged), {}
        excess.subtract(self._by_lane(self.events))
        # No one can know of a fall while the cups' signals do not get through.
        deaf = {"signals_silent", "signal_stuck_on", "messages_bunched"} & set(self.faults)
        unheard = {self._lane(part.x) for part in self.plant.knocked_off if deaf}
        for (lane, what), count in excess.items():
            if count and lane not in unheard:
                lanes.setdefault(lane, []).append(f"{count:+d} {what}")
        return lanes

    def _by_lane(self, events):
        """How often each lane's part was picked, and placed in each bin."""
        counts, lanes = Counter(), {}
        for event in events:
            if event.event == "picked":
                lanes[event.name] = self._lane(event.x)
                counts[lanes[event.name], "picked"] += 1
            elif event.event == "placed":
                counts[lanes[event.name], f"bin {self._nearest_bin(event.x, event.y)}"] += 1
        return counts

    def _on_joints(self, stamp, joints):
        if self._joint_noise:
            joints = [joint + self._luck.gauss(0, self._joint_noise) for joint in joints]
        super()._on_joints(stamp, joints)

    def _belt_reading(self):
        reading, span = super()._belt_reading(), self.cell.belt.encoder_rollover
        if self.cell.belt.measured_by == "speed":
            return reading
        count = float(math.floor(reading - self._encoder_zero))
        return count % span if span else count

    def _on_frame(self, frame):
        """A classifier may make up its mind only when it has seen most of the part's way."""
        seen = [s._replace(class_name="") if s.y < self._classed_from else s for s in frame[2]]
        frame = frame._replace(sightings=seen)
        if taken := super()._on_frame(frame):
            for sighting in filter(lambda s: s.class_name, seen):
                self._classed_at.setdefault(self._lane(sighting.x), self.now)
        return taken

    def _on_route(self, route):
        super()._on_route(route)
        self._route_sent_at = route.time - self.clock + self.now

    def _on_cup(self, cup, on):
        """A part whose class came too late for any route to carry it belongs in the usual bin."""
        part = self.plant.cups._cups[cup].part
        if part is not None and not on and self._classed_from > -math.inf:
            known = self._classed_at.get(self._lane(part.x), math.inf) + 0.1 < self._route_sent_at
            if not known or {"clock_stepped", "encoder_restart"} & set(self.faults):
                part.bin = self._nearest_bin(*self.plant.tool[:2])
        super()._on_cup(cup, on)

    def _lane(self, x):
        return int(x / self.cell.belt.width * _LANES)

    def _nearest_bin(self, x, y):
        distances = [math.dist(point, (x, y)) for point in self.cell.bins]
        return distances.index(min(distances))
