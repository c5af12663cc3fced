"""Keeps a judge in step with a tracker, where the tracks stand for the true parts."""

from __future__ import annotations

from collections.abc import Container

from moving_demands_ros.model.parts import Frame
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.tracking.tracker import Tracker


def take_in(frame: Frame, tracker: Tracker, judge: Judge, ordered: Container[int] = ()) -> int:
    """Track a frame and count its parts. Returns the number that newly need picking.

    `ordered` has the keys of the parts whose picks are under way, and still to be answered for.
    """
    arrived = 0
    for track in tracker.observe(frame):
        judge.adopt(track, min(track.first_seen, frame.received), class_is_final=False)
        arrived += not judge.ignores(track)
    for track in tracker.revived:
        if track.key in judge.parts:
            arrived += judge.reconsider(track)
        elif track.key not in ordered:
            tracker.close(track, frame.received)
    while tracker.withdrawn:
        track = tracker.withdrawn.popleft()
        if track.key in judge.parts or track.key in ordered:
            judge.reasons[track.key] = "doubt"
            if track.key not in ordered:
                judge.miss(track, frame.received)
    return arrived
