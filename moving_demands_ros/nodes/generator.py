"""The demand generator's node.

Subscribes: `run`, `events`, and `simulated/belt/travel` if the belt is paced.
Publishes: `parts` (the truth, for the plant), `demands` (the sightings, for the planner), and
`camera_info` if those are pixels that need it.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from moving_demands_ros.files.feeders import feeder_for
from moving_demands_ros.model.events import PICKED, Event
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import OK, CellNode, Status
from moving_demands_ros.nodes.boxes import info_to_ros
from moving_demands_ros.nodes.convert import frame_to_ros
from moving_demands_ros.nodes.records import rows_from_ros, rows_to_ros
from moving_demands_ros.settings.modes import check_simulated
from moving_demands_ros.simulation.belts import obeys_commands
from moving_demands_ros.simulation.feeder import Feeder
from moving_demands_ros.tracking.messages import seconds
from moving_demands_ros.tracking.readings import joint_reading

_PERIOD = 0.02  # s
_ANNOUNCED = 60.0  # s; after a restart, older parts have been announced before.


class GeneratorNode(CellNode):
    """Wires `Feeder` to ROS. Nothing is sent until the run starts, so no node can miss a part."""

    def __init__(self) -> None:
        super().__init__("demand_generator")
        check_simulated(self.cell)
        self._feeder = feeder_for(self.cell)
        self._parts = self.publisher(topics.PARTS)
        self._demands = self.publisher(topics.demands(self.cell))
        camera, info = self.cell.camera, topics.camera_info(self.cell)
        self._info = self.publisher(info) if camera.in_pixels and camera.needs_info else None
        self.follow_run()
        self.poll(topics.EVENTS, self._on_events)
        if isinstance(self._feeder, Feeder) and obeys_commands(self.cell):
            self.poll(topics.true_travel(self.cell), partial(self._on_travel, self._feeder))
        self.create_timer(_PERIOD, self._tick)

    def status(self) -> Status:
        message = "waiting for the recorder to start the run" if self.origin is None else "running"
        return Status(OK, message, {"sent": self._feeder.sent, "finished": self._feeder.finished})

    def _tick(self) -> None:
        self.inbox.read()
        now = self.now()
        if self.origin is None:
            return
        # The nodes outlast the run by a moment, and a bag must hold no part that the log lacks.
        arrivals, frames = self._feeder.advance(min(now - self.origin, self.cell.run.duration))
        if arrivals := [a for a in arrivals if max(a.time, 0) > now - self.origin - _ANNOUNCED]:
            self._parts.publish(rows_to_ros(arrivals, now))
        for frame in frames:
            stamped = frame._replace(time=frame.time + self.origin)
            if self._info is not None:
                self._info.publish(info_to_ros(stamped.time, self.cell))
            self._demands.publish(frame_to_ros(stamped, self.cell))

    def _on_travel(self, feeder: Feeder, message: Any) -> None:
        if self.origin is not None and (reading := joint_reading(message, "belt")) is not None:
            feeder.note_travel(seconds(message.header.stamp) - self.origin, reading[0])

    def _on_events(self, message: Any) -> None:
        for event in rows_from_ros(message, Event):
            if event.event == PICKED:
                self._feeder.remove(event.name)
