"""A bag as the source of a simulation's parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.files.bags.clock import Stamped, on_time_line, stamp_of
from moving_demands_ros.files.bags.decoding import decode
from moving_demands_ros.files.bags.own import Roll
from moving_demands_ros.files.bags.records import Topic
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.files.bags.transforms import Transforms
from moving_demands_ros.parts import Frame
from moving_demands_ros.results.events import Emit
from moving_demands_ros.simulation.conveyor import scheduled_belt
from moving_demands_ros.simulation.worlds import SightedWorld, World
from moving_demands_ros.tracking.belt import SampledBelt
from moving_demands_ros.tracking.messages import FrameReader
from moving_demands_ros.tracking.odometer import Odometer
from moving_demands_ros.tracking.readings import encoder_count

REFUSED = "A message is left out. "
IMPOSSIBLE = "A reading that no belt could give is left out"
_HEARTBEAT = 30.0  # s


@dataclass(frozen=True)
class Stream:
    """A topic, and the stamp (ns) on it that is the run's time 0."""

    topic: Topic
    origin: int


@dataclass(frozen=True)
class BagSource:
    """Streams a bag from disk each time it is played. Make one with `open_bag`.

    Without a `belt` topic, the belt moves as the settings say. `joint` is empty for a speed topic.
    `parts` is where our own generator announced its parts.
    Whatever is left out is counted in `troubles`, by the sentence that reports it.
    """

    bag: Bag
    camera: Stream
    transforms: Transforms
    belt: Stream | None = None
    joint: str = ""
    parts: Topic | None = None

    def world(self, cell: Cell, emit: Emit) -> World:
        belt = SampledBelt(self.travels(cell, Counter())) if self.belt else scheduled_belt(cell)
        return SightedWorld(cell, belt, emit, _with_heartbeat(self.frames(cell, Counter())))

    def frames(self, cell: Cell, troubles: Counter[str]) -> Iterator[Frame]:
        """The camera's frames in the order received, in the cell's frame and the run's time."""
        roll = self.parts and Roll(self.bag, self.parts, cell.tracking.tolerance)
        reader = FrameReader(cell, self.transforms, troubles)
        for time, delivery, message in self._messages(self.camera, troubles):
            try:
                frame = reader.read(message, delivery)
            except InputError as error:
                troubles[f"{REFUSED}{error}".rstrip(".")] += 1
                continue
            if roll:
                frame = frame._replace(sightings=[roll.named(seen) for seen in frame.sightings])
            yield frame._replace(time=time) if stamp_of(message) else frame

    def travels(self, cell: Cell, troubles: Counter[str]) -> Iterator[tuple[float, float]]:
        """The belt's travel (m) at each time (s) that it was read."""
        assert self.belt is not None
        cell = cell.with_values({"belt.encoder_joint": self.joint})
        odometer = Odometer(cell)
        for time, _, message in self._messages(self.belt, troubles):
            if not self.joint:
                travel = odometer.from_speed(time, message.data)
            elif (count := encoder_count(message, cell)) is not None:
                travel = odometer.from_encoder(time, count)
            else:
                continue
            if travel is None:
                troubles[IMPOSSIBLE] += 1
            else:
                yield time, travel

    def _messages(
        self, stream: Stream, troubles: Counter[str]
    ) -> Iterator[tuple[float, float, Any]]:
        def decoded() -> Iterator[Stamped]:
            for record in self.bag.records(lambda topic: topic.name == stream.topic.name):
                if (message := decode(record)) is None:
                    troubles[f"{REFUSED}It is not a valid {record.topic.type}"] += 1
                else:
                    yield Stamped(stamp_of(message), record.received, message)

        return on_time_line(decoded(), stream.origin, troubles)


def _with_heartbeat(frames: Iterator[Frame]) -> Iterator[Frame]:
    """Fill a camera's silences with empty frames, as old belt readings are dropped at frames."""
    time = 0.0
    for frame in frames:
        while (time := time + _HEARTBEAT) < frame.time:
            yield Frame(time, time, ())
        time = frame.received
        yield frame
