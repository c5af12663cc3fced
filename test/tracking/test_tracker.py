import math
import random

import pytest
from support.cells import make_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_PARTS_IN_VIEW
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import ConstantBelt
from moving_demands_ros.tracking.tracker import Tracker


class Watch:
    """A tracker on a belt at 0.1 m/s."""

    def __init__(self, changes=None):
        self.backlog = Backlog()
        self.tracker = Tracker(make_cell(changes or {}), ConstantBelt(0.1), self.backlog)
        self.found = []

    def see(self, time, *sightings):
        frame = Frame(time, time + 0.1, [Sighting(*sighting) for sighting in sightings])
        self.found += self.tracker.observe(frame)
        return self


@pytest.mark.parametrize("slip", [0.0, 0.04])
def test_noisy_shuffled_sightings_refine_one_part_and_its_slip(slip):
    luck, watch = random.Random(0), Watch()
    times = [frame / 30 for frame in range(105) if luck.random() > 0.2]
    for time in sorted(times, key=lambda time: time + luck.uniform(0, 0.2)):
        watch.see(time, (luck.gauss(0.3, 0.001), luck.gauss(0.1 * (1 - slip) * time, 0.001)))
    (part,) = watch.found
    assert math.hypot(part.x - 0.3, part.y_at(0.8) - 0.8 * (1 - slip)) < 0.002


def test_a_slipping_part_is_known_again_after_a_long_gap():
    assert len(Watch().see(0, (0.3, 0.0)).see(5, (0.3, 0.48)).found) == 1


@pytest.mark.parametrize(("gap", "parts"), [(0.009, 1), (0.011, 2)])
def test_the_tolerance_decides_what_is_one_part(gap, parts):
    assert len(Watch().see(0, (0.3, 0.0)).see(1, (0.3 + gap, 0.1)).found) == parts
    assert len(Watch().see(0, (0.3, 0.0), (0.3 + gap, 0.0)).found) == parts


def test_two_ids_in_one_frame_are_two_parts_however_close():
    watch = Watch().see(0, (0.3, 0.0, "a"), (0.301, 0.0, "b"), (0.3, 0.0, "a"))
    assert [part.name for part in watch.found] == ["a", "b"]


def test_a_new_id_on_a_known_part_is_not_a_new_part():
    assert len(Watch().see(0, (0.3, 0.0, "a")).see(1, (0.3, 0.1, "b")).found) == 1


def test_a_reused_id_is_a_new_part_with_a_name_of_its_own():
    first, second = Watch().see(0, (0.3, 0.0, "7")).see(3, (0.6, 0.0, "7")).found
    assert first.name == "7" != second.name


def test_late_sightings_do_not_bring_a_picked_part_back():
    watch = Watch().see(0, (0.3, 0.4))
    watch.tracker.close(watch.found[0], 1.0)
    watch.tracker.tidy(4.0)
    watch.see(0.5, (0.3, 0.45))
    assert (len(watch.found), len(watch.backlog)) == (1, 0)
    watch.tracker.tidy(12.0)
    assert watch.tracker.tracks == {}


def test_a_picked_part_is_remembered_for_as_long_as_its_place_is_in_reach():
    watch = Watch({"window.end": 5.0}).see(0, (0.3, 0.4, "a"))
    watch.tracker.close(watch.found[0], 1.0)
    watch.tracker.tidy(29.0)
    assert len(watch.see(30, (0.3, 3.4, "a")).found) == 1


def test_min_sightings_filters_out_a_false_one():
    watch = Watch({"tracking.min_sightings": 2}).see(0, (0.3, 0.0), (0.6, 0.0)).see(1, (0.3, 0.1))
    assert [part.x for part in watch.found] == [0.3]


def test_classes_set_bin_and_priority_or_are_left_alone():
    watch = Watch({"classes.a.place": [1, 1], "classes.a.priority": 2, "classes.b.ignore": True})
    first, _ = watch.see(0, (0.3, 0.0, "", "A"), (0.6, 0.0, "", "b")).found
    assert (first.bin, first.priority, len(watch.backlog)) == (1, 2.0, 1)


def test_useless_sightings_are_counted_by_cause():
    watch = Watch().see(0, (math.nan, 0.0), (0.3, math.inf), (300.0, 0.0))
    watch.tracker.observe(Frame(0.0, 60.0, [Sighting(0.3, 0.0)]))
    assert watch.found == []
    assert sorted(watch.tracker.dropped.values()) == [1, 1, 2]


def test_a_frame_past_the_limit_is_refused():
    with pytest.raises(InputError, match="the limit is"):
        Watch().see(0, *[(0.3, 0.0)] * (MAX_PARTS_IN_VIEW + 1))
