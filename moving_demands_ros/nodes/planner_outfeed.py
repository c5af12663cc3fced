"""The outfeed's topics, in the planner's node."""

from __future__ import annotations

from typing import Any

from std_msgs.msg import Float64

from moving_demands_ros.model.events import Emit
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.belt import follow_outfeed
from moving_demands_ros.planning.belt_command import OutfeedCommand
from moving_demands_ros.planning.planner import Planner
from moving_demands_ros.settings.modes import check_hardware
from moving_demands_ros.tracking.frames import Lookup
from moving_demands_ros.tracking.messages import FrameReader, seconds
from moving_demands_ros.tracking.outfeed_gauge import OutfeedGauge
from moving_demands_ros.tracking.tray_finder import TrayFinder


class PlannerOutfeed:
    """Wires a `TrayFinder`, and the outfeed's pacing, to ROS."""

    def __init__(self, node: CellNode, emit: Emit, lookup: Lookup) -> None:
        cell = node.cell
        check_hardware(cell)
        self._node, self._emit = node, emit
        self.gauge = OutfeedGauge(cell)
        self.finder = TrayFinder(cell, self.gauge, emit, 1, primed=False)
        self.pace = OutfeedCommand(cell, self.gauge) if cell.trays.paced else None
        self._speeds = node.publisher(topics.outfeed_command(cell)) if self.pace else None
        self._reader = FrameReader(cell, lookup, strict=not cell.simulated)
        self._reader.reads_yaw = True
        follow_outfeed(node, self.gauge)
        if cell.trays.source != "pitch":
            on_trays = self._on_sensor if cell.trays.source == "sensor" else self._on_frame
            node.poll(topics.trays(cell), on_trays)

    @property
    def warnings(self) -> list[str]:
        """Sentences on all that has been doubtful so far."""
        ignored = [self.pace.warning] if self.pace and self.pace.warning else []
        return [*self.finder.warnings, *ignored]

    def start_afresh(self, first_number: int, primed: bool) -> TrayFinder:
        """Forget all trays. See `TrayFinder`."""
        self.finder = TrayFinder(self._node.cell, self.gauge, self._emit, first_number, primed)
        return self.finder

    def command(self, now: float, planner: Planner) -> None:
        """Send the outfeed its speed, if it is paced."""
        if self.pace is not None and self._speeds is not None:
            self._speeds.publish(Float64(data=self.pace.update(now, planner)))

    def values(self, now: float) -> dict[str, object]:
        """For the diagnostics."""
        values = {"outfeed_speed": round(self.gauge.speed_along(now), 4)}
        values |= {"outfeed_command": round(self.pace.speed, 4)} if self.pace else {}
        return {**values, "trays": len(self.finder.outfeed.trays)}

    def _on_sensor(self, message: Any) -> None:
        now = self._node.now()
        self.finder.on_sensor(now, seconds(message.stamp) or now)

    def _on_frame(self, message: Any) -> None:
        self.finder.on_frame(self._reader.read(message, self._node.now()))
