"""The fault scenarios, for cells with trays, offset cups and a tool that turns."""

import math
from collections import Counter

from support.scenarios import Scenario

from moving_demands_ros.robots.fitting import fit_robot

_FOR_TRAYS = ("outfeed", "trays", "restarted")


class TrayScenario(Scenario):
    """The plant finds any part that is let go over a gap, a full pocket or another class's."""

    def _draw_cell(self, luck):
        robot, cell = super()._draw_cell(luck)
        while robot is not None:  # The arms' layouts have no room for an outfeed.
            robot, cell = super()._draw_cell(luck)
        cups, way = luck.choice([1, 1, 2]), luck.choice([-1, 1])
        first = cell.window.start if way > 0 else cell.window.end
        changes = {
            "gripper.capacity": cups,
            "gripper.cup_x": [0.03, -0.03][:cups],
            "gripper.cup_y": [luck.uniform(-0.03, 0.03) for _ in range(cups)],
            "classes.a.symmetry": luck.choice([0, 1, 2, 4]),
            "classes.b.symmetry": 1,
            "trays.x": -0.15,
            "trays.speed": way * luck.uniform(0.05, 0.15),
            "trays.max_speed": 0.2,
            "trays.max_acceleration": luck.choice([0.3, 0.8]),
            "trays.pitch": 0.1,
            "trays.pocket_x": [-0.025, 0.025, -0.025, 0.025],
            "trays.pocket_y": [-0.02, -0.02, 0.02, 0.02],
            "trays.pace": luck.choice(["fixed", "stop", "planned"]),
            "trays.source": luck.choice(["pitch", "pitch", "sensor", "camera"]),
            "trays.sensor_y": first - way * 0.07,
            "trays.encoder_scale": 2e-5,
            "trays.encoder_rollover": luck.choice([0, 100_000]),
        }
        if luck.random() < 0.7:
            changes["tool.max_turn_speed"] = luck.uniform(4, 25)
            changes["trays.pocket_yaw"] = [luck.uniform(-3, 3) for _ in range(4)]
        if len(cell.bins) == 1 and luck.random() < 0.4:
            changes["trays.pocket_class"] = "a any b any"
        if changes["trays.source"] != "pitch":
            changes["trays.spread"] = 0.03
        return fit_robot(cell.with_values(changes))[:2]

    def _draw_parts(self, luck, cell):
        return [part.turned(luck.uniform(-3, 3)) for part in super()._draw_parts(luck, cell)]

    def _draw_faults(self, luck, known):
        own = [name for name in known if any(word in name for word in _FOR_TRAYS)]
        return [*dict.fromkeys([luck.choice(own), *luck.sample(known, luck.randint(0, 2))])]

    def _draw_delays(self, luck):
        super()._draw_delays(luck)
        self._classed_from, self._outfeed_zero = -math.inf, 0.0

    def restart_outfeed_encoder(self):
        self._outfeed_zero = self.conveyor.outfeed.encoder(self.now)

    def _outfeed_reading(self):
        count = float(math.floor(super()._outfeed_reading() - self._outfeed_zero))
        span = self.cell.trays.encoder_rollover
        return count % span if span else count

    @property
    def _has_forgotten(self):
        return any("restarted" in name for name in self.faults)

    def _is_over(self):
        """With the trays lost for good, or a part of unknown class, it waits for a person."""
        needs_help = self.trays.error or "Take it off" in self.control.gripper.problem(self.clock)
        if self.now < self._calm_at + 3 or self.tally.pending:
            return False
        if self._has_forgotten:
            return needs_help or self.finished
        return (needs_help and not self.believed.pending) or super()._is_over()

    def _log_verdict(self):
        wrong = []
        for judge, events in (("plant", self.events), ("planner", self.logged)):
            uses = Counter((e.tray, e.pocket) for e in events if e.event == "placed" and e.tray)
            if self.conveyor.outfeed.doubled or set(uses.values()) - {1}:
                wrong.append(f"A pocket got two parts, by the {judge}: {uses}.")
        if (angle := self.conveyor.outfeed.angles.within(1.0) or 0.0) > math.radians(3):
            wrong.append(f"A part lies {math.degrees(angle):.1f}° off.")
        return wrong if self._has_forgotten else wrong + super()._log_verdict()

    def _nearest_bin(self, x, y):
        return int(x > 0)
