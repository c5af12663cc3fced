"""Other people's bags give the parts that were on their belts."""

import pickle

import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from support import bags
from support.bags import START, camera, encoder, merged
from support.replays import (
    CELL,
    LENGTH,
    PARTS,
    SECOND,
    TRUTH,
    assert_finds_the_parts,
    events_of,
    recording,
    retimed,
)

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_PARTS_IN_VIEW


def jump(seconds):
    return lambda time: time + seconds * SECOND * (time >= START + 5 * SECOND)


@pytest.mark.parametrize("form", [bags.pose_array, bags.point_cloud, bags.detection_array])
def test_every_message_type_gives_the_parts(opened, form, caplog):
    assert_finds_the_parts(opened(recording(form=form)))
    assert not caplog.text


def test_ids_and_classes_are_kept(opened):
    events = events_of(opened(recording(form=bags.detection_array)))
    assert {(e.name, e.class_name) for e in events} == {(part.name, "bolt") for part in PARTS}


def test_a_source_plays_alike_again_and_in_another_process(opened):
    source = opened(recording(noise=0.001))
    assert events_of(source) == events_of(source) == events_of(pickle.loads(pickle.dumps(source)))


def test_a_bag_written_topic_by_topic_plays_alike(opened):
    apart = [*encoder(TRUTH, LENGTH), *camera(TRUTH, LENGTH)]
    assert events_of(opened(apart)) == events_of(opened(recording()))


def test_several_candidates_are_listed_and_one_can_be_chosen(opened):
    def messages():
        return merged(recording(), camera(CELL, 2, "/goals"), encoder(CELL, 2, "/other/encoder"))

    with pytest.raises(InputError, match=r"/goals \(PoseArray.*/vision/parts.*--topic"):
        opened(messages())
    with pytest.raises(InputError, match=r"/conveyor/encoder.*/other/encoder.*--encoder-topic"):
        opened(messages(), topic="vision/parts")
    with pytest.raises(InputError, match="Did you mean /vision/parts"):
        opened(messages(), topic="/vision/part")
    assert_finds_the_parts(
        opened(messages(), topic="/vision/parts", encoder_topic="/conveyor/encoder")
    )


def test_an_arms_joints_and_a_raw_scan_are_no_candidates(opened):
    scan = bags.point_cloud(bags.header(START, "cell"), [(0, 0, 0)] * (MAX_PARTS_IN_VIEW + 1))
    others = [(START, "/joint_states", bags.joint_state(START, elbow=0)), (START, "/depth", scan)]
    source = opened(merged(others, camera(CELL, 5)))
    assert (source.camera.topic.name, source.belt) == ("/vision/parts", None)
    with pytest.raises(InputError, match=f"/depth.*limit is {MAX_PARTS_IN_VIEW}"):
        opened(others)
    with pytest.raises(InputError, match=r"no topic has detections.*/joint_states"):
        opened(others[:1])


def test_an_encoder_in_counts_needs_its_scale_and_may_roll_over(opened):
    def messages():
        counts = encoder(TRUTH, LENGTH, joint="drum", reading=lambda m: round(m * 1e5) % 2**16)
        return merged(camera(TRUTH, LENGTH), counts)

    with pytest.raises(InputError, match=r"belt\.encoder_scale"):
        opened(messages())
    cell = CELL.with_values({"belt.encoder_scale": 1e-5, "belt.encoder_rollover": 2**16})
    assert_finds_the_parts(opened(messages(), cell), cell)


def test_an_encoder_in_radians_gets_a_warning(opened, caplog):
    opened(merged(camera(CELL, 5), encoder(CELL, 5, reading=lambda metres: metres / 0.2)))
    assert "averages 0.5 m/s" in caplog.text and "belt.encoder_scale" in caplog.text


def test_a_speed_topic_can_stand_for_the_encoder(opened):
    belt = bags.scheduled_belt(TRUTH)
    speeds = [
        (START + i * SECOND // 20, "/belt/speed", bags.message("std_msgs/Float64", data=speed))
        for i, speed in enumerate(belt.speed_at(i / 20 + 0.04) for i in range(20 * LENGTH))
    ]
    commands = [(START, "/belt/speed_command", bags.message("std_msgs/Float64", data=0.0))]
    assert_finds_the_parts(opened(merged(camera(TRUTH, LENGTH), speeds, commands)))


@pytest.mark.parametrize("topic", ["/tf_static", "/tf"])
def test_the_cameras_frame_comes_from_the_bags_transforms(opened, topic):
    links = [
        (START, "/tf_static", bags.transform("hall", "cell", (3.0, 4.0, 0.5))),
        (START, "/tf_static", bags.transform("hall", "mast", (3.4, 4.0, 0.5))),
        (START, topic, bags.transform("mast", "lens", (0.0, 0.2, 1.0), roll=bags.MOUNT[3])),
    ]
    assert_finds_the_parts(opened(merged(links, recording(frame="lens"))))
    moved = (START + SECOND, topic, bags.transform("mast", "lens", (0.1, 0.2, 1.0)))
    with pytest.raises(InputError, match=r"'lens'.*not fixed"):
        opened(merged([*links, moved], recording(frame="lens")))


def test_an_unknown_frame_is_refused_by_name_until_the_settings_place_it(opened):
    with pytest.raises(InputError, match="/vision/parts: The frame 'lens'"):
        opened(recording(frame="lens"))
    cell = CELL.with_values({"camera.frame": "lens", "camera.pose": bags.MOUNT})
    assert_finds_the_parts(opened(recording(frame="lens"), cell), cell)


CLOCKS = {
    "stamps from a simulator at half speed": {
        "stamp": lambda time: time - START + SECOND,
        "received": lambda time: 2 * time - START,
    },
    "no stamps": {"stamp": lambda _: 0},
    "stamps jump back": {"stamp": jump(-3600)},
    "stamps jump ahead": {"stamp": jump(3600)},
    "the recorder's clock jumps": {"received": jump(-3600)},
    "both jump back a little": {"stamp": jump(-2), "received": jump(-2)},
    "the date is set": {"stamp": jump(10**8), "received": jump(10**8)},
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_other_clocks_and_their_jumps_change_no_part(opened, clock, caplog):
    assert_finds_the_parts(opened(retimed(recording(), **CLOCKS[clock])))
    assert ("jump of the clock" in caplog.text) == any(
        word in clock for word in ("stamps jump", "both", "date")
    )


def test_a_camera_on_its_own_clock_is_aligned(opened, caplog):
    early = retimed(camera(TRUTH, LENGTH), stamp=lambda time: time - 600 * SECOND)
    assert_finds_the_parts(opened(merged(early, encoder(TRUTH, LENGTH))))
    assert "s apart" in caplog.text


def test_faulty_messages_are_left_out_with_a_warning(opened, caplog):
    def frame(stamp, x):
        return bags.pose_array(bags.header(stamp, "cell"), [(x, 0.1, 0.0)])

    now = START + 15 * SECOND
    faults = [b"\0\1\0\0\xff", frame(START, 0.3), frame(now, float("nan")), frame(now, 1.5)]
    twice = merged(recording(), camera(TRUTH, LENGTH))
    assert_finds_the_parts(opened(merged(twice, [(now, "/vision/parts", f) for f in faults])))
    for phrase in ("not a valid", "stray stamp", "not a number", "off the belt"):
        assert phrase in caplog.text


def test_centimetres_are_not_called_millimetres(opened):
    frame = bags.pose_array(bags.header(START, "cell"), [(70.0, 10.0, 0.0), (4.0, 10.0, 0.0)])
    with pytest.raises(InputError, match="in centimetres"):
        opened([(START, "/parts", frame)])


def test_millimetres_are_refused(opened):
    frame = bags.pose_array(bags.header(START, "cell"), [(400.0, 100.0, 0.0)])
    with pytest.raises(InputError, match=r"x = 400 m.*millimetres"):
        opened([(START, "/parts", frame)])


def test_a_flood_is_refused(opened):
    times = range(START, START + SECOND, SECOND // 2000)
    with pytest.raises(InputError, match="limit of 1000 messages a second"):
        opened((time, "/parts", bags.pose_array(bags.header(time), [])) for time in times)
