"""The live planner's account of pockets, by which none gets two parts.

A pocket is promised to one order. It is opened again only on the word of the controller that had
that order, that no cup let go there.
"""

from __future__ import annotations

from moving_demands_ros.model.events import PLACED, Event
from moving_demands_ros.model.progress import Progress, StepResult
from moving_demands_ros.model.steps import Step
from moving_demands_ros.planning.robot_record import RobotRecord
from moving_demands_ros.settings.outfeed import reach_of
from moving_demands_ros.tracking.tray_finder import TrayFinder


def notice_restart(trays: TrayFinder, record: RobotRecord, progress: Progress) -> None:
    """A new controller cannot say what the old one did with its orders."""
    if record.life not in (None, progress.life):
        for step in record.orders.open:
            if step.on_outfeed:
                trays.outfeed.take_back(step.ref, is_empty=False)
    record.life = progress.life


def give_up_passed(trays: TrayFinder, record: RobotRecord, now: float) -> None:
    """Wait no longer for a silent robot's pockets, once they are beyond its reach."""
    travel, end = trays.gauge.motion.travel_at(now), reach_of(record.cell)[1]
    for step in record.orders.open:
        if step.on_outfeed and (step.y_at(travel) - end) * step.follow > 0:
            trays.outfeed.take_back(step.ref, is_empty=False)


def close_place(
    trays: TrayFinder, record: RobotRecord, step: Step, result: StepResult | None
) -> None:
    """A place is over. One without a result was passed over."""
    if result is not None and result.success:
        travel = trays.gauge.motion.travel_at(result.time)
        for part in record.cargo.unload(result, step.bin):
            placed = Event(
                result.time, PLACED, part.name, step.x, step.y_at(travel), part.class_name
            )
            trays.outfeed.fill(step.ref, placed.by(record.cell.name), travel)
    trays.outfeed.take_back(step.ref, is_empty=result is None or not result.success)
