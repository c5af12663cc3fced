"""A bag as the source of a simulation's parts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags.clock import Stamped, on_time_line, stamp_of
from moving_demands_ros.files.bags.decoding import decode
from moving_demands_ros.files.bags.own import PartNames
from moving_demands_ros.files.bags.records import BagTopic, Record
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.files.bags.topics import COUNTS
from moving_demands_ros.files.bags.transforms import Transforms
from moving_demands_ros.files.bags.world import RecordedWorld, Span
from moving_demands_ros.model.events import Emit
from moving_demands_ros.model.parts import Frame
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.belts import scheduled_belt
from moving_demands_ros.simulation.worlds import World
from moving_demands_ros.tracking.belt import Sample, SampledBelt
from moving_demands_ros.tracking.messages import FrameReader
from moving_demands_ros.tracking.mishaps import Mishap
from moving_demands_ros.tracking.odometer import Odometer
from moving_demands_ros.tracking.readings import Stamps, joint_reading
from moving_demands_ros.tracking.renewals import LONGEST_HOLD

REFUSED = "A message is left out. "
BELIEVED, DOUBTED = "believed", "doubted"
"""Counted among the belt's troubles: its readings that were taken at once, and the others."""
_OPENING = 3 * LONGEST_HOLD  # s of readings that show whether a count is held.


@dataclass(frozen=True)
class TimedTopic:
    """A topic, and the stamp (ns) on it that is the run's time 0.

    `lag` is how far (ns) the recorder's clock is ahead of the stamps'. Where that is not known,
    each message is delivered `usual_delay` (ns) after its stamp.
    """

    topic: BagTopic
    origin: int
    lag: int | None = 0
    usual_delay: int = 0


@dataclass(frozen=True)
class BagSource:
    """Streams a bag from disk each time it is played. Make one with `open_bag`.

    Without a `belt` topic, the belt moves as the settings say. `joint` is empty unless that topic
    is a `JointState`. `parts` is where our own generator announced its parts. `lost` has the spans
    of time (s) in which the belt's travel is unknown, and `notes` the warnings about the bag.
    `info` is the camera's `CameraInfo`, if its boxes need one. Whatever is left out is counted
    in `troubles`, by the sentence that reports it.
    """

    bag: Bag
    camera: TimedTopic
    transforms: Transforms
    belt: TimedTopic | None = None
    joint: str = ""
    parts: BagTopic | None = None
    lost: tuple[Span, ...] = ()
    notes: tuple[str, ...] = ()
    info: Record | None = None

    def world(self, cell: Cell, emit: Emit) -> World:
        belt = SampledBelt(self.travels(cell, Counter())) if self.belt else scheduled_belt(cell)
        world = RecordedWorld(cell, belt, emit, self.frames(cell, Counter()), self.lost)
        world.notes += self.notes
        return world

    def frames(self, cell: Cell, troubles: Counter[str]) -> Iterator[Frame]:
        """The camera's frames in the order received, in the cell's frame and the run's time."""
        roll = self.parts and PartNames(self.bag, self.parts, cell.tracking.tolerance)
        reader = FrameReader(cell, self.transforms, troubles)
        if self.info is not None:
            reader.pixels.describe(decode(self.info))
        for time, delivery, message in self._messages(self.camera, troubles):
            try:
                frame = reader.read(message, delivery)
            except InputError as error:
                troubles[f"{REFUSED}{error}".rstrip(".")] += 1
                continue
            if roll:
                frame = frame._replace(sightings=[roll.named(seen) for seen in frame.sightings])
            yield frame._replace(time=time) if stamp_of(message) else frame

    def travels(
        self,
        cell: Cell,
        troubles: Counter[str],
        report: Callable[[Mishap], object] = lambda mishap: None,
    ) -> Iterator[Sample]:
        """The belt's travel (m) against time (s), as the live nodes would have estimated it."""
        assert self.belt is not None
        samples: list[Sample] = []
        odometer = Odometer(cell, lambda *sample: samples.append(sample), report)
        stamps, start = Stamps(), math.inf
        for time, _, message in self._messages(self.belt, troubles):
            if self.belt.topic.type in COUNTS:
                travel = odometer.from_encoder(stamps.distinct(time), float(message.data))
            elif not self.joint:
                travel = odometer.from_speed(stamps.distinct(time), message.data)
            elif (reading := joint_reading(message, self.joint)) is not None:
                travel = odometer.from_joint(stamps.distinct(time), *reading)
            else:
                continue
            troubles[DOUBTED if travel is None else BELIEVED] += 1
            start, held = min(start, time), odometer.renewals
            if time > start + _OPENING:
                yield from samples
                samples.clear()
            elif held.since <= start + 2 * held.period:  # The belt only seemed to stand till then.
                samples[:] = [sample for sample in samples if sample[0] >= held.since]
        yield from samples

    def _messages(
        self, stream: TimedTopic, troubles: Counter[str]
    ) -> Iterator[tuple[float, float, Any]]:
        def decoded() -> Iterator[Stamped]:
            for record in self.bag.records(lambda topic: topic.name == stream.topic.name):
                if (message := decode(record)) is None:
                    troubles[f"{REFUSED}It is not a valid {record.topic.type}"] += 1
                else:
                    yield Stamped(stamp_of(message), record.received, message)

        return on_time_line(decoded(), stream.origin, troubles, stream.lag, stream.usual_delay)
