"""The simulated outfeed's topics, in the plant's node."""

from __future__ import annotations

import math

from sensor_msgs.msg import JointState

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.convert import trays_to_ros
from moving_demands_ros.nodes.records import header
from moving_demands_ros.simulation.plant_outfeed import PlantOutfeed


class OutfeedTopics:
    """Wires a `PlantOutfeed` to ROS."""

    def __init__(self, node: CellNode, outfeed: PlantOutfeed) -> None:
        self._cell, self._outfeed, cell = node.cell, outfeed, node.cell
        self._encoder = node.publisher(topics.outfeed_encoder(cell))
        if cell.trays.source != "pitch":
            self._trays = node.publisher(topics.trays(cell))
        if cell.trays.paced:
            node.poll(topics.outfeed_command(cell), lambda m: outfeed.command(node.now(), m.data))

    def publish(self, time: float) -> None:
        """The encoder, and then what the sensor or the camera has seen."""
        outfeed, joint = self._outfeed, self._cell.trays.encoder_joint
        self._encoder.publish(
            JointState(header=header(time), name=[joint], position=[outfeed.encoder(time)])
        )
        for passed in outfeed.passings(time):
            self._trays.publish(header(passed))
        if (frame := outfeed.frame(time)) is not None:
            self._trays.publish(trays_to_ros(frame, self._cell))

    def values(self) -> dict[str, object]:
        """For the diagnostics."""
        outfeed = self._outfeed
        return {
            "pocket_offset_p95": round(outfeed.offsets.within(0.95) or 0.0, 5),
            "pocket_degrees_p95": round(math.degrees(outfeed.angles.within(0.95) or 0.0), 2),
            "pockets_doubled": outfeed.doubled,
        }
