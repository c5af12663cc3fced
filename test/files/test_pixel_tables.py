"""Tables with the columns u and v: a camera's log, and the marks for `calibrate`."""

import re

import numpy as np
import pytest
from support.cells import make_cell
from support.pixels import BARREL, CORNERS, GRID, INTRINSICS, POSE, marks, pixel

from moving_demands_ros.cli.main import main
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.detections import read_detections
from moving_demands_ros.settings.file import load_cell

CELL = make_cell({"camera.marks": marks()})
THERE = "{:.1f},{:.1f}".format(*pixel(0.3, 0.1))


def places(path, cell=CELL):
    return [seen[:2] for frame in read_detections(path, cell) for seen in frame.sightings]


@pytest.mark.parametrize("names", ["u,v", "U [px],V (pixels)", "x [px],y [px]", "x_px,y_px"])
def test_pixel_columns_by_their_usual_names(saved, names):
    assert places(saved(f"time,{names}\n0,,\n1,{THERE}\n")) == [pytest.approx((0.3, 0.1), abs=1e-3)]


def test_marks_decide_between_pixels_and_metres(saved):
    both = saved(f"time,x,y,u,v\n1,0.5,0.2,{THERE}\n")
    assert places(both) == [pytest.approx((0.3, 0.1), abs=1e-3)]
    assert places(both, make_cell()) == places(saved("time,x,y\n1,0.5,0.2\n")) == [(0.5, 0.2)]


def test_a_pixel_beside_the_belt_is_left_out_by_its_line(saved, caplog):
    assert len(places(saved(f"time,u,v\n1,{THERE}\n2,5,300\n"))) == 1
    assert "line 3: u is '5', which is not on the belt, like 1 of the 2" in caplog.text


@pytest.mark.parametrize(
    ("text", "cell", "words"),
    [
        (f"time,u,v\n1,{THERE}", make_cell(), "are pixels.*Set camera.marks"),
        (f"time,x [px],y [px]\n1,{THERE}", make_cell(), "in pixels.*Set camera.marks"),
        (f"time,cx,cy\n1,{THERE}", CELL, "If they are pixels"),
        ("time,u,v\n1,0.5,0.4", CELL, "fractions"),
        ("time,u,v\n1,5,300", CELL, "line 2.*Check belt.width and camera.marks"),
        ("time,u [mm],v\n1,500,300", CELL, "u is in 'mm'"),
        ("time,u\n1,500", make_cell(), "has no column v"),
    ],
)
def test_bad_logs_are_refused(saved, text, cell, words):
    with pytest.raises(InputError, match=words):
        places(saved(text), cell)


@pytest.fixture
def calibrate(saved, capsys):
    """Runs the command on marks. Gives its exit status and all that it prints."""

    def run(numbers, *flags):
        rows = (",".join(map(str, row)) for row in np.reshape(numbers, (-1, 4)))
        status = main(["calibrate", str(saved("\n".join(["u,v,x,y", *rows]))), *flags])
        return status, "".join(capsys.readouterr())

    return run


def test_what_calibrate_prints_is_a_settings_file_that_it_accepts(calibrate, tmp_path, capsys):
    lens = "--set", f"camera.intrinsics={INTRINSICS}", "--set", f"camera.distortion={BARREL}"
    numbers = marks(GRID, -0.03, BARREL)
    status, text = calibrate(numbers, "--part-height", "0.03", *lens)
    assert status == 0 and "Note" not in text
    found = re.search(r"camera is (\S+) m above the marks, at x = (\S+), y = (\S+)\.", text)
    assert list(map(float, found.groups())) == pytest.approx([0.83, *POSE[:2]], abs=0.005)
    path = tmp_path / "cell.yaml"
    path.write_text(text.partition("Settings:")[2])
    camera = load_cell(path, {"camera.pose": POSE}).camera
    assert (list(camera.marks), camera.part_height) == (numbers, 0.03)
    assert main(["calibrate", "--config", str(path), *lens]) == 0
    assert capsys.readouterr().out.endswith(text.partition("Root")[2])


@pytest.mark.parametrize("form", ["{}", "\n  - {}\n  - {}\n  - {}\n  - {}"], ids=["flow", "block"])
def test_marks_may_be_written_as_rows(saved, form):
    rows = np.reshape(marks(CORNERS), (-1, 4)).tolist()
    text = form.format(*rows) if "-" in form else form.format(rows)
    assert list(load_cell(saved(f"camera.marks: {text}\n")).camera.marks) == marks(CORNERS)


def test_weak_marks_are_pointed_out(calibrate):
    assert "four marks always fit" in calibrate(marks(CORNERS))[1]
    huddled = [(0.35 + x / 8, y / 4) for x, y in GRID]
    assert "nearer to the belt's edges" in calibrate(marks(huddled))[1]


def test_marks_measured_from_the_middle_of_the_belt_are_pointed_out(calibrate):
    numbers = np.reshape(marks(GRID), (-1, 4))
    assert "its middle" not in calibrate(numbers.ravel().tolist())[1]
    numbers[:, 2] -= 0.4
    assert "not from its middle" in calibrate(numbers.ravel().tolist())[1]


def changed(places, rows, columns, values):
    numbers = np.reshape(marks(places), (-1, 4))
    numbers[rows, columns] = values(numbers[rows, columns])
    return numbers


ALL = slice(None)


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        (marks(GRID[:3]), "at least 4"),
        (marks([(0.1, 0), (0.3, 0.102), (0.5, 0.2), (0.7, 0.299)]), "one line"),
        (marks([*GRID[:3], GRID[7]]), "all but one lie almost on one line"),
        (marks([*CORNERS[:3], CORNERS[0]]), "repeated"),
        (changed(GRID, ALL, 2, lambda x: 0.8 - x), "mirror image"),
        (changed(GRID, ALL, slice(2), lambda uv: uv[:, ::-1]), "mirror image"),
        (changed(CORNERS, slice(2), slice(2), lambda uv: uv[::-1]), "Two may be swapped"),
        (changed(GRID, ALL, slice(2, 4), lambda xy: 1000 * xy), r"'x \[mm\]'"),
        (
            changed(GRID, 4, 3, lambda y: y + 0.01),
            r"line 6 is (9|10)\.\d mm from .* y = 0.1(70|69)",
        ),
        (changed(GRID, 8, 0, lambda u: 10 * u), "line 10 is"),
        (changed(GRID, 4, 3, lambda y: 100 * y), "line 6 is"),
        (marks(distortion=BARREL), "If the lens distorts"),
    ],
)
def test_bad_marks_are_refused(calibrate, numbers, words):
    status, text = calibrate(numbers)
    assert status == 2 and re.search(words, text) and "Settings" not in text


def test_check_looks_at_the_marks(capsys):
    assert main(["check", "--set", f"camera.marks={[900, *marks()[1:]]}"]) == 2
    assert "camera.marks: mark 1" in capsys.readouterr().err
