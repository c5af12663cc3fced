"""What only the bags of our own runs hold: the run's start, and the parts' own names."""

from __future__ import annotations

from collections.abc import Iterator

from moving_demands_ros.common.limits import MAX_PARTS_IN_VIEW
from moving_demands_ros.files.bags.clock import SECOND
from moving_demands_ros.files.bags.decoding import decode
from moving_demands_ros.files.bags.records import BagTopic
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.model.parts import Sighting

RUN, PARTS = ("run", "std_msgs/msg/Header"), ("parts", "diagnostic_msgs/msg/DiagnosticArray")


def run_start(bag: Bag, run: BagTopic) -> int | None:
    """The stamp (ns) that the run's times count from."""
    for record in bag.records(lambda topic: topic.name == run.name):
        if header := decode(record):
            return int(header.stamp.sec * SECOND + header.stamp.nanosec)
    return None


class PartNames:
    """Gives sightings back the IDs and classes of a part list.

    A point cloud has no room for text, so the generator numbers the parts as it announces them.
    """

    def __init__(self, bag: Bag, parts: BagTopic, tolerance: float) -> None:
        self._coming, self._tolerance = _announced(bag, parts), tolerance
        self._parts: dict[int, Sighting] = {}
        self._names: set[str] = set()
        self._count = 0

    def named(self, sighting: Sighting) -> Sighting:
        """The sighting with its part's ID and class, if the bag bears out which part that is."""
        number = int(sighting.name) if sighting.name.isdecimal() else 0
        while self._count < number and (part := next(self._coming, None)):
            if part.name not in self._names:  # A restarted generator announces some again.
                self._count += 1
                self._parts[self._count] = part
                self._names.add(part.name)
                if old := self._parts.pop(self._count - MAX_PARTS_IN_VIEW, None):
                    self._names.remove(old.name)
        part = self._parts.get(number)
        if part is None or not abs(part.x - sighting.x) <= self._tolerance:
            return sighting
        return sighting._replace(name=part.name, class_name=part.class_name)


def _announced(bag: Bag, parts: BagTopic) -> Iterator[Sighting]:
    for record in bag.records(lambda topic: topic.name == parts.name):
        for status in getattr(decode(record), "status", ()):
            values = {pair.key: pair.value for pair in status.values}
            try:
                yield Sighting(float(values["x"]), 0.0, values["name"], values["class_name"])
            except (KeyError, ValueError):
                return
