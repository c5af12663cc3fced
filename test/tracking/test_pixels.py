"""Boxes in pixels, through marks and through a lens and a pose."""

import math

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from scipy.spatial.transform import Rotation
from support import bags
from support.cells import make_cell
from support.pixels import (
    BARREL,
    CORNERS,
    GRID,
    INTRINSICS,
    LENS,
    POSE,
    POSED,
    SIZE,
    info_fields,
    marks,
    pixel,
)

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.simulation.optics import imitated_projection
from moving_demands_ros.tracking.lens import Lens, lens_from_info
from moving_demands_ros.tracking.messages import FrameReader

PLACES = np.random.default_rng(1).uniform([0, 0], [0.8, 0.35], (50, 2))
MARKED = {"camera.marks": marks()}
FROM_INFO = {"camera.lens": "camera_info"}


def info(**changes):
    return bags.camera_info(**{**info_fields(), **changes})


def reader_of(*settings, described=None, strict=False):
    reader = FrameReader(make_cell(*settings), strict=strict)
    if described:
        reader.pixels.describe(described)
    return reader


def read(reader, boxes, frame="camera"):
    body = bags.box_array(bags.header(bags.START, frame), boxes)
    return np.array([seen[:2] for seen in reader.read(body, 0.0).sightings]).reshape(-1, 2)


def worst_error(reader, distortion=(), through=lambda pixels: pixels, frame="camera"):
    pixels = through(np.array([pixel(x, y, 0, distortion) for x, y in PLACES]))
    return np.linalg.norm(read(reader, pixels, frame) - PLACES, axis=1).max()


@pytest.mark.parametrize("places", [CORNERS, GRID])
def test_marks_in_whole_pixels_place_a_tilted_view_within_a_millimetre(places):
    reader = reader_of({"camera.marks": marks(places)}, strict=True)
    assert worst_error(reader, frame="") < 0.001 and not reader.troubles


def test_pixels_may_count_from_the_middle_of_the_image():
    centred = {"camera.marks": (np.reshape(marks(), (-1, 4)) - [640, 360, 0, 0]).ravel().tolist()}
    assert worst_error(reader_of(centred), through=lambda pixels: pixels - [640, 360]) < 0.001
    assert np.isfinite(imitated_projection(make_cell(centred)).pixels(PLACES)).all()


def test_ids_and_classes_are_kept_beside_a_box_that_is_left_out():
    boxes = [(math.nan, 1.0), pixel(0.3, 0.1), (math.inf, 1.0, math.inf, 1.0, math.inf)]
    reader, body = reader_of(MARKED), bags.box_array(bags.header(bags.START), boxes, "abc")
    assert [seen[2:] for seen in reader.read(body, 0.0).sightings] == [("b", "bolt")]
    assert list(reader.troubles.values()) == [2]


@pytest.mark.parametrize(("settings", "described"), [(LENS, None), (FROM_INFO, info())])
def test_marks_need_the_lens_if_it_distorts(settings, described):
    bent = {"camera.marks": marks(distortion=BARREL)}
    assert worst_error(reader_of(bent, settings, described=described), BARREL) < 0.001
    plain = reader_of(bent)
    assert worst_error(plain, BARREL) > 0.004
    assert "more than gripper.tolerance" in next(iter(plain.troubles))


@pytest.mark.parametrize(
    "place", [{"camera.pose": [*POSE[:3], 0, 0, 0]}, {"camera.intrinsics": INTRINSICS}]
)
def test_marks_on_the_belt_are_raised_to_the_tops_of_the_parts(place):
    low = {"camera.marks": marks(z=-0.04)}
    assert worst_error(reader_of(low)) > 0.02
    assert worst_error(reader_of(low, place, {"camera.part_height": 0.04})) < 0.001


@pytest.mark.parametrize("frame", ["camera", "/camera", ""])
@pytest.mark.parametrize(("settings", "described"), [(LENS, None), ({}, info())])
def test_a_lens_and_a_pose_are_exact(settings, described, frame):
    reader = reader_of(POSED, settings, described=described, strict=True)
    assert worst_error(reader, BARREL, frame=frame) < 1e-6 and not reader.troubles


def test_a_rectified_image_has_its_own_focal_length_and_turn():
    turn = Rotation.from_rotvec([0.01, -0.02, 0.005]).as_matrix()
    projection = np.array([[800.0, 0, 650, 0], [0, 800, 350, 0], [0, 0, 1, 0]])

    def rectified(pixels):
        rays = np.column_stack([pixels, np.ones(len(pixels))])
        seen = projection[:, :3] @ turn @ np.linalg.inv(info().k.reshape(3, 3)) @ rays.T
        return (seen[:2] / seen[2]).T

    described = info(r=turn.ravel(), p=projection.ravel())
    reader = reader_of(POSED, {"camera.rectified": True}, described=described)
    assert worst_error(reader, through=rectified) < 1e-6


@pytest.mark.parametrize(
    ("size", "resizing", "through"),
    [
        ([640, 640], "stretch", lambda p: p * [0.5, 640 / 720]),
        ([640, 640], "pad", lambda p: p / 2 + [0, 140]),
        ([600, 360], "crop", lambda p: p / 2 - [20, 0]),
        ([1, 1], "stretch", lambda p: p / SIZE),
    ],
)
def test_the_detectors_image_may_be_resized(size, resizing, through):
    resized = {"camera.image_size": size, "camera.resizing": resizing}
    assert worst_error(reader_of(POSED, resized, described=info()), BARREL, through) < 1e-6


def test_the_camera_may_bin_and_crop():
    described = info(binning_x=2, binning_y=2, roi=(40, 60, 1200, 640))
    reader = reader_of(POSED, described=described)
    assert worst_error(reader, BARREL, lambda p: (p - [40, 60]) / 2) < 1e-6


@pytest.mark.parametrize(
    ("model", "terms", "expected"),
    [  # As OpenCV's projectPoints and fisheye.projectPoints give them.
        (
            "rational_polynomial",
            [0.5, -2.6, 0.001, -0.002, 1.5, 0.4, -2.4, 1.4],
            (1088.5131, 96.1122),
        ),
        ("equidistant", [-0.01, 0.04, -0.04, 0.007], (1040.1957, 125.3253)),
    ],
)
def test_other_models_of_distortion(model, terms, expected):
    lens = lens_from_info(info(distortion_model=model, d=np.array(terms)), make_cell().camera)
    rays = np.array([[0.5, -0.3, 1.0], [0.0, 0.0, 1.0]])
    assert lens.pixels(rays)[0] == pytest.approx(expected, abs=1e-3)
    assert lens.rays(lens.pixels(rays)) == pytest.approx(rays, abs=1e-7)


def test_no_ray_is_made_up_where_the_distortion_folds_back():
    radii = np.linspace(0.71, 5, 500)  # This lens bends no ray further out than 0.703.
    assert np.isnan(Lens(distortion=(-0.3, 0, 0, 0)).rays(np.outer(radii, [0.6, 0.8]))).all()


@pytest.mark.parametrize("settings", [MARKED, {**POSED, "camera.intrinsics": INTRINSICS}])
def test_pixels_at_the_horizon_or_outside_the_image_are_left_out(settings):
    shifted = {"camera.pose": [0.4, -1.0, 0.3, -1.8, 0, 0], "camera.image_size": SIZE}
    if "camera.marks" in settings:  # A road that runs to a horizon at v = 100.
        road = [240, 700, 0, 0, 1040, 700, 0.8, 0, 840, 400, 0.8, 0.4, 440, 400, 0, 0.4]
        shifted["camera.marks"] = road
    reader = reader_of(settings, shifted)
    assert len(read(reader, [(640, 500), (640, 130), (640, 20), (1500, 500)])) == 1
    assert [(c[:15], n) for c, n in reader.troubles.items()] == [
        ("A pixel outside", 1),
        ("A pixel near or", 2),
    ]


def test_boxes_that_the_images_edge_cuts_off():
    reader = reader_of(MARKED, {"camera.image_size": SIZE})
    entering, leaving, turned = (600, 710, 40, 20), (600, 8, 40, 18), (600, 690, 80, 10, 1.5)
    assert len(read(reader, [entering, leaving, turned, (600, 690, 80, 10)])) == 1
    assert not reader.troubles
    assert len(read(reader, [(10, 300, 20, 40)])) == 1
    assert "beside the belt" in reader.troubles.popitem()[0]
    for _ in range(2):
        read(reader, [entering] * 200)
    assert "widen the view" in reader.troubles.popitem()[0]


def test_mirrored_marks_are_doubted_and_on_hardware_refused():
    flipped = np.reshape(marks(), (-1, 4)) * [-1, 1, 1, 1] + [SIZE[0], 0, 0, 0]
    settings = {"camera.marks": flipped.ravel().tolist()}
    with pytest.raises(InputError, match="mirror image"):
        read(reader_of(settings, strict=True), [(600, 300)])
    for mirrored in (False, True):
        reader = reader_of(settings, {"camera.mirrored": mirrored})
        assert worst_error(reader, through=lambda p: [SIZE[0], 0] + p * [-1, 1]) < 0.001
        assert bool(reader.troubles) != mirrored


@pytest.mark.parametrize(
    ("settings", "changes", "words"),
    [
        (POSED, None, "no CameraInfo"),
        ({**MARKED, **FROM_INFO}, None, "no CameraInfo"),
        (POSED, {"k": np.zeros(9)}, "uncalibrated"),
        (POSED, {"distortion_model": "omni"}, "'omni' with 5 terms"),
        (POSED, {"d": np.full(14, 0.01)}, "with 14 terms"),
        ({**POSED, "camera.image_size": SIZE}, {"width": 0}, "no width"),
        ({**POSED, "camera.pose": [0.4, 0.2, 1, 0, math.pi / 2, 0]}, {}, "optical frame"),
        ({**POSED, "camera.pose": []}, {}, "'camera' of the detections is unknown"),
        ({"camera.marks": marks()[:12]}, None, "has 12 numbers"),
        ({"camera.marks": [*marks()[2:], 0, 0]}, None, "x and y in metres"),
        ({**MARKED, "camera.part_height": 0.03}, None, "where the camera is"),
        ({**MARKED, **POSED, "camera.part_height": 0.9}, None, "only 0.8 m above"),
        ({**POSED, "camera.part_height": 0.03}, None, "camera.marks, which is unset"),
        ({"camera.distortion": BARREL}, None, "needs camera.intrinsics"),
        ({"camera.marks": [900, *marks()[1:]]}, None, r"mark 1 \(u = 900"),
    ],
)
def test_what_cannot_place_a_pixel_is_refused(settings, changes, words):
    with pytest.raises(InputError, match=words):
        read(reader_of(settings, described=changes is not None and info(**changes)), [(600, 300)])


def test_fractions_of_the_image_are_not_taken_for_pixels():
    with pytest.raises(InputError, match="fractions"):
        read(reader_of(MARKED), [(0.4, 0.6, 0.02, 0.03)])


def test_another_cameras_info_is_doubted():
    reader = reader_of(MARKED, FROM_INFO, described=info(frame="depth", d=np.zeros(5)))
    read(reader, [(600, 300)])
    assert "another camera" in next(iter(reader.troubles))


def test_the_imitated_camera_gives_a_real_ones_pixels():
    projection = imitated_projection(make_cell(POSED, LENS, {"camera.image_size": SIZE}))
    expected = [pixel(x, y, 0, BARREL) for x, y in PLACES]
    assert projection.pixels(PLACES) == pytest.approx(np.array(expected))
    assert np.isnan(projection.pixels(np.array([[0.4, 2.0], [0.4, -9.0]]))).all()
    with pytest.raises(InputError, match="an imitated camera needs"):
        imitated_projection(make_cell(POSED, {"camera.pose": []}))
