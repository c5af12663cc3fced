"""The camera and the belt check each other, on filmed parts whose truth is known."""

import math
import random

import pytest
from support.cells import make_cell

from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.simulation.belts import scheduled_belt
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import SampledBelt
from moving_demands_ros.tracking.tracker import Tracker

FIVE = [(1.5 * i, 0.1 + 0.13 * i) for i in range(5)]
VIEW = 0.35
NAMES = {
    "none": lambda part, frame, row: "",
    "kept": lambda part, frame, row: str(part),
    "fresh": lambda part, frame, row: f"{frame}-{part}",
    "row": lambda part, frame, row: str(row),
}
STOPS = {"belt.schedule": [3, 0.1, 3.3, 0, 6, 0, 6.2, 0.3, 9, 0.3, 12, 0.03]}


def film(parts, travel=lambda t: 0.1 * t, rate=30, seconds=10, ids="none", **flaws):
    """Frames of parts given as (entry time, x), in the order received."""
    luck, frames = random.Random(flaws.get("seed", 0)), []
    noise, half = flaws.get("noise", 0.001), flaws.get("size", 0.0) / 2
    moving = [(travel(t), x, 1 - luck.uniform(0, flaws.get("slip", 0))) for t, x in parts]
    for frame in range(round(seconds * rate)):
        time, seen = frame / rate, []
        now = travel(time)
        for part, (entry, x, follow) in enumerate(moving):
            y = follow * (now - entry)
            if -half <= y <= VIEW + half and luck.random() >= flaws.get("flicker", 0):
                y = (max(y - half, 0) + min(y + half, VIEW)) / 2
                point = flaws.get("turn", lambda *p: p)(luck.gauss(x, noise), luck.gauss(y, noise))
                seen.append(Sighting(*point, NAMES[ids](part, frame, len(seen))))
        if luck.random() >= flaws.get("dropout", 0):
            frames.append(Frame(time, time + luck.uniform(0, flaws.get("jitter", 0)), seen))
    return sorted(frames, key=lambda frame: frame.received)


def encoder(travel):
    return SampledBelt((tick / 20, travel(tick / 20)) for tick in range(2000))


class Run:
    def __init__(self, frames, changes=None, belt=None):
        cell, self.backlog = make_cell(changes or {}), Backlog()
        self.tracker = tracker = Tracker(cell, belt or scheduled_belt(cell), self.backlog)
        self.found, self.contradicted = [], []
        for frame in frames:
            self.found += tracker.observe(frame)
            tracker.tidy(frame.received)
            if tracker.contradiction:
                self.contradicted.append(frame.received)
        self.parts = [track for track in self.found if track not in tracker.withdrawn]
        self.told = " ".join(tracker.warnings)


def figure(text, after):
    return float(text.split(after)[1].split()[0].rstrip("."))


@pytest.mark.parametrize("ids", NAMES)
@pytest.mark.parametrize(
    ("speed", "rate"), [(0.2, 30), (0.2, 10), (0.3, 5), (0.05, 10), (0.125, 30)]
)
def test_a_wrong_speed_is_measured_and_multiplies_no_part(speed, rate, ids):
    run = Run(film(FIVE, lambda t: speed * t, rate, ids=ids))
    assert 5 <= len(run.found) <= 6
    assert figure(run.told, "Set belt.speed to") == pytest.approx(speed, rel=0.06)
    assert run.contradicted


@pytest.mark.parametrize("ids", ["none", "kept"])
@pytest.mark.parametrize("rate", [30, 5, 2])
@pytest.mark.parametrize(
    ("scale", "turn", "advice"),
    [
        (0.5, None, "Set belt.encoder_scale to "),
        (-1.0, None, "Set belt.encoder_scale to -"),
        (0.0, None, "hardly change"),
        (1.0, lambda x, y: (y, x), "° off the belt's direction"),
        (1.0, lambda x, y: (x, VIEW - y), "y must grow downstream"),
    ],
    ids=["halved", "negated", "frozen", "swapped", "reversed"],
)
def test_a_wrong_encoder_or_axis_is_named(scale, turn, advice, rate, ids):
    frames = film(FIVE, rate=rate, ids=ids, turn=turn or (lambda *point: point))
    run = Run(frames, belt=encoder(lambda t: 0.1 * scale * t))
    assert 5 <= len(run.found) <= 6
    assert advice in run.told and run.contradicted[0] < 2.1
    if "scale" in advice:
        assert figure(run.told, "encoder_scale to") == pytest.approx(1 / scale, rel=0.06)


def test_a_crowd_at_the_wrong_speed_is_noticed():
    luck = random.Random(1)
    crowd = [(i / 8, luck.uniform(0, 0.8)) for i in range(40)]
    run = Run(film(crowd, lambda t: 0.3 * t, rate=5, seconds=7))
    assert len(run.found) <= 44 and run.contradicted


def test_a_small_steady_error_is_told_and_stops_nothing():
    run = Run(film([(3.0 * i, 0.4) for i in range(6)], lambda t: 0.107 * t, 10, seconds=20))
    assert figure(run.told, "Set belt.speed to") == pytest.approx(0.107, rel=0.02)
    assert (len(run.found), run.contradicted) == (6, [])


def test_a_belt_that_stops_unmeasured_is_noticed():
    run = Run(film(FIVE[:2], lambda t: 0.1 * min(t, 2.5), seconds=6))
    assert len(run.found) == 2 and "belt.source" in run.tracker.contradiction


def test_when_an_encoder_thaws_only_the_parts_in_view_are_kept():
    stuck = encoder(lambda t: 0.1 * (min(t, 3) + max(t - 6, 0)))
    run = Run(film(FIVE, seconds=9), belt=stuck)
    assert 3 < run.contradicted[0] < 4.7 and 6 < run.contradicted[-1] < 8
    assert len(run.found) == 5 and run.found[0] not in run.parts
    for part in run.parts:
        entry = min(FIVE, key=lambda true: abs(true[1] - part.x))[0]
        assert part.y_at(stuck.travel_at(9)) == pytest.approx(0.1 * (9 - entry), abs=0.005)
    assert run.parts and "hardly change" in run.told


def test_a_contradiction_ends_a_while_after_its_evidence():
    run = Run(film(FIVE[:1], lambda t: 0.2 * t, seconds=3), {"window.end": 5.0})
    assert run.tracker.contradiction
    run.tracker.tidy(13.0)
    assert (run.tracker.contradiction, len(run.backlog)) == ("", 0)
    assert run.tracker.warnings


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ids", NAMES)
@pytest.mark.parametrize("changes", [{}, STOPS], ids=["steady", "stops"])
def test_an_honest_cell_raises_no_alarm(changes, ids, seed):
    travel = scheduled_belt(make_cell(changes)).travel_at
    luck = random.Random(seed)
    parts = [(luck.uniform(0, 3), 0.03 + 0.03 * lane) for lane in range(luck.choice([2, 25]))]
    flaws = {"noise": 0.002, "slip": 0.05, "dropout": 0.2, "jitter": 0.2, "flicker": 0.1}
    run = Run(film(parts, travel, 15, ids=ids, seed=seed, **flaws), changes)
    assert (len(run.found), run.told, run.contradicted) == (len(parts), "", [])


@pytest.mark.parametrize(("rate", "gap"), [(30, 0.3), (5, 0.2), (2, 0.5), (1, 1.0)])
def test_evenly_spaced_parts_raise_no_alarm_even_if_each_frame_looks_the_same(rate, gap):
    parts = [(gap * i - 0.01, x) for i in range(round(6 / gap)) for x in (0.3, 0.33)]
    run = Run(film(parts, rate=rate))
    assert (len(run.found), run.told) == (len(parts), "")


@pytest.mark.parametrize("gap", [0.5, 1.0])
@pytest.mark.parametrize("shift", [0.0, 0.02])
def test_a_triggered_camera_shows_each_part_once_and_at_one_place(gap, shift):
    run = Run([Frame(gap * i, gap * i, [Sighting(0.1 + shift * i, 0.05)]) for i in range(20)])
    assert (len(run.parts), run.told) == (20, "")


@pytest.mark.parametrize("seed", range(4))
def test_random_parts_that_are_each_reported_once_raise_no_alarm(seed):
    luck = random.Random(seed)
    times = sorted(luck.uniform(0, 40) for _ in range(200))
    frames = [Frame(t, t, [Sighting(luck.uniform(0, 0.8), luck.uniform(0, 0.02))]) for t in times]
    run, unchecked = Run(frames), Run(frames, {"tracking.cross_check": False})
    assert run.told == "" and len(run.parts) >= len(unchecked.parts) - 1


def test_one_rolling_part_is_outvoted():
    frames = film([(0.3 * i, 0.05 + 0.03 * i) for i in range(12)], seconds=4)
    for frame in frames[30:]:
        frame.sightings.append(Sighting(0.7, 0.2 * (frame.time - 1)))
    run = Run(frames)
    assert (len(run.found), run.contradicted) == (13, [])


def glinting(frames, share=1.0):
    luck = random.Random(2)
    for frame in frames:
        if luck.random() < share:
            frame.sightings.append(
                Sighting(luck.gauss(FIVE[2][1], 0.0007), luck.gauss(0.2, 0.0007))
            )
    return frames


@pytest.mark.parametrize(("speed", "rate", "share"), [(0.1, 30, 1), (0.1, 30, 0.4), (0.4, 5, 1)])
def test_a_glint_is_left_out_and_a_part_may_pass_over_it(speed, rate, share):
    run = Run(glinting(film(FIVE, lambda t: speed * t, rate), share), {"belt.speed": speed})
    assert len(run.found) <= 6 and not run.contradicted
    assert [part.x for part in run.parts] == pytest.approx([x for _, x in FIVE], abs=0.002)
    assert "does not move" in run.told


def test_the_check_can_be_switched_off_for_a_fast_triggered_camera():
    frames = [Frame(i / 5, i / 5, [Sighting(0.3, 0.0)]) for i in range(20)]
    assert len(Run(frames, {"tracking.cross_check": False}).parts) == 20


@pytest.mark.parametrize("ids", ["none", "kept"])
@pytest.mark.parametrize("size", [0.04, 0.06, 0.1, 0.15])
def test_a_box_cut_off_at_the_views_edge_is_one_part_in_its_true_place(size, ids):
    parts = [(1 + 5.5 * i, 0.3) for i in range(3)]
    frames = film(parts, rate=15, seconds=17, ids=ids, size=size, noise=0.0005)
    run = Run(frames)
    assert (len(run.found), run.contradicted) == (3, [])
    view = [float(y) for y in run.told.split("tracking.view to [")[1][:-2].split(",")]
    assert size / 2 - 0.011 < view[0] < view[1] < VIEW - size / 2 + 0.011
    told = Run(frames, {"tracking.view": view})
    assert told.told == ""
    for found in (run.found, told.found):
        errors = [p.y_at(0.1 * t + 0.5) - 0.5 for p, (t, _) in zip(found, parts, strict=True)]
        assert max(map(abs, errors)) < 0.015


def test_a_camera_noisier_than_the_tolerance_is_told_of():
    run = Run(film(FIVE, noise=0.006))
    assert len(run.found) <= 12 and "tracking.tolerance" in run.told


@pytest.mark.parametrize(
    ("age", "words", "stops"),
    [(-0.3, "0.30 s after", True), (2.0, "2.00 s old", False), (37.0, "37.00 s old", True)],
)
def test_a_clock_that_differs_is_measured(age, words, stops):
    frames = film(FIVE, seconds=4)
    run = Run([f._replace(time=f.time - age) if f.time < 2 else f for f in frames])
    assert words in run.told and "use_sim_time" in run.told
    assert bool(run.contradicted) == stops and not run.tracker.contradiction


def test_a_few_odd_stamps_are_no_other_clock():
    frames = film(FIVE, seconds=4)
    run = Run([f._replace(time=f.time + 60) if i % 9 < 2 else f for i, f in enumerate(frames)])
    assert not run.contradicted and "stamp too old or in the future" in run.told


def test_a_new_id_in_each_frame_does_not_grow_the_tracker():
    frames = [Frame(i / 30, i / 30, [Sighting(0.3, 0.1, f"id{i}")]) for i in range(3000)]
    run = Run(frames, belt=encoder(lambda t: 0.0))
    (part,) = run.found
    assert len(part.aliases) == len(run.tracker._register.named) < 10


def test_forgetting_all_keeps_keys_and_names_apart():
    run = Run(film(FIVE[:1], ids="kept", seconds=1))
    run.tracker.forget_all()
    assert (run.tracker.tracks, len(run.backlog)) == ({}, 0)
    (again,) = run.tracker.observe(Frame(1.0, 1.0, [Sighting(0.1, 0.1, "0")]))
    assert again.key > run.found[0].key and again.name != run.found[0].name
    assert math.isclose(again.y_at(0.1), 0.1)


@pytest.mark.parametrize("ids", ["none", "kept"])
@pytest.mark.parametrize(("grain", "rate"), [(1, 15), (1, 30), (0.25, 30)])
def test_coarse_stamps_are_told_of_and_multiply_no_part(grain, rate, ids):
    parts = [(time + 0.52, x) for time, x in FIVE]
    frames = film(parts, rate=rate, ids=ids)
    run = Run([Frame(f.time // grain * grain, f.time + 0.04, f.sightings) for f in frames])
    assert len(run.found) == 5 and not run.contradicted
    assert figure(run.told, "stays the same for up to") == pytest.approx(grain, abs=0.07)
    for part, (entry, _) in zip(run.found, parts, strict=True):
        assert part.y_at(0.1 * entry + 0.5) == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize("split", [True, False], ids=["a message a part", "sent again"])
def test_several_messages_of_one_exposure_raise_no_alarm(split):
    frames = []
    for time, _, seen in film([(0.5 * i, 0.3) for i in range(10)], rate=1):
        pieces = [[one] for one in seen] if split else [seen] * 5
        frames += [Frame(time, time + 0.1 * i, piece) for i, piece in enumerate(pieces)]
    run = Run(frames)
    assert (len(run.found), run.told) == (10, "")


@pytest.mark.parametrize("rate", [3, 2, 1])
@pytest.mark.parametrize("y", [0.0, 0.2, 0.34])
def test_a_glint_between_slow_frames_is_left_out_once_a_part_has_been_followed(rate, y):
    frames = film(FIVE, rate=rate, seconds=15)
    run = Run([f._replace(sightings=[*f.sightings, Sighting(0.75, y)]) for f in frames])
    assert [part.x for part in run.parts] == pytest.approx([x for _, x in FIVE], abs=0.002)
    assert len(run.found) <= 10 and "does not move" in run.told and not run.contradicted


def advised(told):
    return {key: figure(told, f"{key} to") for key in ("tracking.noise", "tracking.tolerance")}


def test_noise_is_measured_and_the_advice_cures_it():
    frames = film(FIVE, noise=0.004)
    told = Run(frames).told
    assert figure(told, "scatter by") == pytest.approx(4, rel=0.2) and "cut off" not in told
    cured = Run(frames, advised(told))
    assert (len(cured.found), cured.told) == (5, "")


@pytest.mark.parametrize(("jitter", "speed"), [(0.08, 0.3), (0.15, 0.4)])
def test_frames_timed_by_a_jittery_receipt_are_told_of(jitter, speed):
    frames = film(FIVE, lambda t: speed * t, 15, jitter=jitter)
    run = Run([f._replace(time=f.received) for f in frames], {"belt.speed": speed})
    assert 0.1 * jitter < figure(run.told, "times were off by") < 0.4 * jitter
    assert "cut off" not in run.told and not run.contradicted


@pytest.mark.parametrize("size", [0.2, 0.25])
@pytest.mark.parametrize("gap", [0.7, 1.3, 7])
def test_long_parts_in_a_short_view_are_not_blamed_on_the_encoder(size, gap):
    parts = [(2 + gap * i, 0.05 + 0.07 * i) for i in range(min(10, round(14 / gap)))]
    run = Run(film(parts, rate=15, seconds=20, size=size), belt=encoder(lambda t: 0.1 * t))
    assert "tracking.view" in run.told and "encoder_scale" not in run.told
    assert not run.contradicted


@pytest.mark.parametrize("scale", [1.08, 1.1, 0.1, 0.001])
def test_a_scale_that_is_just_beyond_slip_or_far_off_is_measured(scale):
    parts = [(1.5 * i, 0.1 + 0.04 * i) for i in range(15)]
    run = Run(film(parts, rate=15, seconds=25), belt=encoder(lambda t: 0.1 * scale * t))
    assert figure(run.told, "encoder_scale to") == pytest.approx(1 / scale, rel=0.03)
    assert len(run.found) == 15


def test_parts_that_all_slip_by_max_slip_raise_no_alarm():
    parts = [(1.5 * i, 0.1 + 0.04 * i) for i in range(15)]
    assert Run(film(parts, lambda t: 0.095 * t, 15, seconds=25)).told == ""
