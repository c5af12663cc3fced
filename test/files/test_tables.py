"""Part lists and detections mean the same however they were saved, or are refused by place."""

import codecs
import csv
import logging

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from moving_demands_ros.cli.main import main
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import (
    MAX_FRAMES_PER_SECOND,
    MAX_PARTS_IN_VIEW,
    MAX_TABLE_BYTES,
)
from moving_demands_ros.files.detections import read_detections
from moving_demands_ros.files.parts import read_parts
from moving_demands_ros.model.parts import Arrival, Frame, Sighting
from moving_demands_ros.settings.cell import Cell

CELL = Cell.from_values({"classes.écrou.priority": 2})
PLAIN = "id,time,x,class\na,0,0.125,écrou\nb,1.25,0.7,\nc,1200.5,0.001,bolt\n"
PARTS = [
    Arrival("a", 0.0, 0.125, "écrou"),
    Arrival("b", 1.25, 0.7),
    Arrival("c", 1200.5, 0.001, "bolt"),
]


def part_list(times=("0", "1.25", "1200.5"), xs=("0.125", "0.7", "0.001"), header="id;time;x"):
    rows = zip("abc", times, xs, ("écrou", "", "bolt"), strict=True)
    return f"{header};class\n" + "".join(";".join(row) + "\n" for row in rows)


FORMS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-le"),
    "Windows code page": PLAIN.encode("cp1252"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "no last line end": PLAIN.strip(),
    "decomposed accents": PLAIN.replace("é", "e\u0301"),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": PLAIN.replace("0.125", '"0,125"').replace("1.25", '"1,25"'),
    "thousands": part_list(times=("0", "1,25", "1.200,5")),
    "Excel's separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "letter case": PLAIN.replace("id,time,x,class", "ID,Time,X,CLASS").replace("écrou", "ÉCROU"),
    "stray spaces": PLAIN.replace(",", " ,\xa0 ").replace("\n", " \n "),
    "title": 'Line 3, "morning" shift\n\n' + PLAIN,
    "comments": "# " + PLAIN + "# the end\n",
    "empty rows": PLAIN.replace("\n", "\n\n,,,\n"),
    "repeated header": PLAIN.replace("\nb", "\nid,time,x,class\nb"),
    "unsorted rows": "id,time,x,class\nc,1200.5,0.001,bolt\na,0,0.125,écrou\nb,1.25,0.7\n",
    "extra columns": 'x,note,class,time,id,\n.125,"1,\n2",écrou,0,a,\n'
    ".7,,,1.25,b\n.001,,bolt,1200.5,c",
    "x [mm]": part_list(xs=("125", "700", "1"), header="id;time;x [mm]"),
    "x_cm": part_list(xs=("12,5", "70", "0,1"), header="id;time;x_cm"),
    "time (ms)": part_list(times=("0", "1250", "1200500"), header="id;time (ms);x"),
    "exponents": part_list(xs=("1.25E-1", "+.7", "1e-3")),
    "epoch": part_list(times=("1700000000.1", "1700000001.35", "1700001200.6")),
    "epoch ms": part_list(times=("1700000000100", "1700000001350", "1700001200600")),
    "epoch ns": part_list(times=[f"170000{t}0000001" for t in ("000000", "000125", "120050")]),
    "ISO": part_list(
        times=("2025-01-31 23:59:59", "2025-02-01T00:00:00.25", "2025-02-01 00:19:59,500")
    ),
    "ISO in several zones": part_list(
        times=("2025-03-30T01:59:59+01:00", "2025-03-30T03:00:00.25+0200", "2025-03-30T01:19:59.5Z")
    ),
}

# The file, and what the message must hold besides the file's name.
REFUSALS = {
    "empty": ("", ["empty", "id, time, x"]),
    "no rows": ("id,time,x\n", ["line 1", "no rows"]),
    "no header": ("a,1,0.5\n", ["line 1", "no column id or time or x"]),
    "mistyped heading": ("Shift 2\nid,tiem,x\na,1,0.5\n", ["line 2", "tiem", "Did you mean time"]),
    "doubled column": ("id,time,x,x [mm]\na,1,0.5,500\n", ["line 1", "'x' and 'x [mm]'"]),
    "unknown unit": ("id,time,x [px]\na,1,0.5\n", ["line 1", "'px'", "mm"]),
    "word": ("id,time,x\na,1,0.5\n\nb,soon,0.5\n", ["line 4", "time is 'soon'"]),
    "NaN": ("id,time,x\na,1,NaN\n", ["line 2", "x is 'NaN'", "finite"]),
    "overflow": ("id,time,x\na,1,1e999\n", ["line 2", "too large"]),
    "short row": ("id,time,x\na,1\n", ["line 2", "x is empty"]),
    "no ID": ("id,time,x\n,1,0.5\n", ["line 2", "id is empty"]),
    "repeated ID": ("id,time,x\na,1,0.5\nb,2,0.5\na,3,0.5\n", ["line 4", "'a'", "line 2"]),
    "off the belt": ("id,time,x\na,1,-0.1\n", ["line 2", "'-0.1'", "belt.width (0.8 m)"]),
    "millimetres": ("id,time,x\na,1,0\nb,2,350\n", ["line 3", "'350'", "'x [mm]'"]),
    "metres headed mm": (part_list(header="id;time;x [mm]"), ["line 3", "'0.7'", "metres"]),
    "negative time": ("id,time,x\na,-1,0.5\n", ["line 2", "'-1'"]),
    "bare decimal commas": ("id,time,x\na,1,5,0,5\n", ["line 2", "decimal comma"]),
    "1,234": ('id,time,x\na,"1,234",0.5\n', ["line 2", "1.234 or 1234"]),
    "1.234": ("id;time;x\na;1.234;0,5\n", ["line 2", "1.234 or 1234"]),
    "01/02/2025": ("id,time,x\na,01/02/2025 10:00:00,0.5\n", ["line 2", "ambiguous", "ISO"]),
    "no such day": ("id,time,x\na,2025-02-30T10:00:00,0.5\n", ["line 2", "2025-02-30"]),
    "some zones": (
        "id,time,x\na,2025-01-31T10:00:00Z,0.5\nb,2025-01-31T10:00:01,0.5\n",
        ["line 3", "zone"],
    ),
    "epoch and plain": ("id,time,x\na,1700000000,0.5\nb,3,0.5\n", ["line 3", "line 2", "epoch"]),
    "open quote": ('id,time,x,note\na,1,0.5,"oops\nb,2,0.5,\n', ["line 2", "quote"]),
    "workbook": (b"PK\x03\x04\x14\x00", ["workbook", "CSV"]),
    "binary": (b"id,time,x\n\x00\xff\x00\x00\x01", ["line 2", "binary"]),
    "two encodings": (f"{PLAIN}d,1,0,éé\n".encode() + b"e,1,0,\xe9", ["line 6", "UTF-8"]),
    "broken UTF-16": (PLAIN.encode("utf-16")[:-1], ["line 4", "UTF-16"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_parts(saved, form):
    assert read_parts(saved(FORMS[form]), CELL) == PARTS


@pytest.mark.parametrize("fault", REFUSALS)
def test_a_refusal_names_file_place_and_cause(saved, fault):
    contents, phrases = REFUSALS[fault]
    with pytest.raises(InputError) as refusal:
        read_parts(saved(contents), CELL)
    for phrase in ["saved.txt", *phrases]:
        assert phrase in str(refusal.value)


def test_plain_times_are_kept(saved):
    assert read_parts(saved("id,time,x\na,7,0.5\n"), CELL) == [Arrival("a", 7.0, 0.5)]


def test_the_settings_classes_give_away_the_code_page(saved, caplog):
    path = saved("id,time,x,class\na,1,0.5,гайка\n".encode("cp1251"))
    with caplog.at_level(logging.WARNING):
        [part] = read_parts(path, Cell.from_values({"classes.гайка.priority": 2}))
        assert part.class_name == "гайка" and not caplog.text
        read_parts(path, CELL)
    assert "line 2" in caplog.text and "Windows-1252" in caplog.text


def test_a_class_close_to_a_known_one_gets_a_warning(saved, caplog):
    read_parts(saved(PLAIN.replace("écrou", "écrous")), CELL)
    assert "line 2" in caplog.text and "Did you mean écrou?" in caplog.text


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], derandomize=True)
@given(st.text(',;"\n\t #.-+e019aé\0[]:', max_size=40), st.sampled_from(["", "id,time,x\n"]))
def test_no_text_causes_anything_but_a_refusal(saved, body, header):
    try:
        parts = read_parts(saved(header + body), CELL)
    except InputError as refusal:
        assert "saved.txt" in str(refusal)
    else:
        assert all(0 <= part.x <= CELL.belt.width and part.time >= 0 for part in parts)


def test_rows_of_one_time_are_a_frame_whatever_their_order(saved):
    cell = CELL.with_values({"camera.latency": 0.25})
    rows = ["500;125;-10;a", "500;700;100;", "1000;125;40,5;a"]
    for order in (rows, rows[::-1]):
        path = saved("\n".join(["Time (ms);x [mm];y [mm];ID", *order]).encode("utf-16"))
        assert read_detections(path, cell) == [
            Frame(0.5, 0.75, [Sighting(0.125, -0.01, "a"), Sighting(0.7, 0.1)]),
            Frame(1.0, 1.25, [Sighting(0.125, 0.0405, "a")]),
        ]


@pytest.mark.parametrize(
    "header",
    [
        "timestamp,center_x,center_y,track_id,label,class_id",
        "Time Stamp,position.x [m],position.y [m],Tracker ID,ClassName,label",
        "t,cx,cy,object_id,class_id,score",
        "time,x,y,id,class,cx",
    ],
)
def test_detectors_usual_column_names_are_known(saved, header):
    (frame,) = read_detections(saved(f"{header}\n1,0.5,0.1,a,bolt,7\n"), CELL)
    assert frame.sightings == [Sighting(0.5, 0.1, "a", "bolt")]


def test_rows_without_a_position_are_left_out(saved, caplog):
    frames = read_detections(saved("time,x,y\n1700000000,,\n1700000001,0.5,0\n"), CELL)
    assert (frames, caplog.text) == ([Frame(1.0, 1.0, [Sighting(0.5, 0.0)])], "")
    assert read_detections(saved("time,x,y\n0,nan,NaN\n1,,\n"), CELL) == []
    assert "line 2" in caplog.text
    with pytest.raises(InputError, match="line 3: y is empty"):
        read_detections(saved("time,x,y\n0,,\n1,0.5,\n"), CELL)


def test_noise_may_put_a_sighting_just_off_the_belt(saved):
    assert len(read_detections(saved("time,x,y\n1,-0.002,0\n2,0.802,0\n"), CELL)) == 2


def test_millimetres_along_the_belt_are_caught(saved):
    with pytest.raises(InputError, match=r"line 3: y is '250'.*'y \[mm\]'"):
        read_detections(saved("time,x,y\n1,0.5,0\n2,0.5,250\n"), CELL)


def test_a_file_past_the_size_limit_is_refused_unread(saved):
    with (path := saved("")).open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read_parts(path, CELL)


def test_too_many_parts_in_view_are_refused(saved):
    path = saved("id,time,x,y\n" + "".join(f"{i},1,0.5,0\n" for i in range(MAX_PARTS_IN_VIEW + 1)))
    for read in (read_parts, read_detections):
        with pytest.raises(InputError, match=f"line .*limit .*{MAX_PARTS_IN_VIEW} parts"):
            read(path, CELL)


def test_too_high_a_frame_rate_is_refused(saved):
    rows = "".join(f"{i},0.5,0\n" for i in range(2 * MAX_FRAMES_PER_SECOND))
    assert read_detections(saved("time [ms],x,y\n" + rows), CELL)
    with pytest.raises(InputError, match="frames a second"):
        read_detections(saved("time [us],x,y\n" + rows), CELL)


def test_ids_and_classes_stay_text_in_the_log(saved, tmp_path):
    path = saved("id,time,x,class\n=1+1,1,0.5,<script>\n007,2,0.5,@cmd\n")
    assert main(["simulate", "--parts", str(path), "--out", str(tmp_path / "run")]) == 0
    with (tmp_path / "run" / "events.csv").open() as log:
        names = {(row["id"], row["class"]) for row in csv.DictReader(log)}
    assert names == {("'=1+1", "<script>"), ("007", "'@cmd")}


def test_a_bad_file_exits_2_and_leaves_no_folder(saved, tmp_path, capsys):
    path = saved("id,time,x\na,1,350\n")
    assert main(["simulate", "--parts", str(path), "--out", str(tmp_path / "run")]) == 2
    assert f"{path}, line 2: x is '350'" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("row", "column"), [("35,0.1", "x"), ("0.3,35", "y")])
def test_centimetres_are_not_called_millimetres(saved, row, column):
    with pytest.raises(InputError, match=rf"centimetres.*'{column} \[cm\]'"):
        read_detections(saved(f"time,x,y\n1,{row}\n"), CELL)


@pytest.mark.parametrize("heading", ["part_type", "Type", "Object Class", "kind"])
def test_usual_names_of_the_class_column_are_read(saved, heading, caplog):
    assert read_parts(saved(PLAIN.replace("class", heading)), CELL) == PARTS
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "row", "told"),
    [
        ("material", "bolt", "'material'"),
        ("type,type", "bolt,écrou", "'type'"),
        ("type,score,material", "box,1,Écrou", "Not read: 'material'."),
        ("class,score", "bolt,1", ""),
        ("class,type,type", "écrou,a,b", ""),
    ],
)
def test_an_unread_column_that_may_give_the_class_is_told_of(saved, header, row, told, caplog):
    path = saved(f"time,x,y,{header}\n1,0.5,0,{row}\n")
    assert read_detections(path, Cell.from_values({})) and not caplog.text
    assert read_detections(path, CELL)
    assert told in caplog.text and bool(caplog.text) == bool(told)


@pytest.mark.parametrize(("speed", "name"), [(0.1, ""), (0.3, "a")])
@pytest.mark.parametrize("decimals", [0, 3])
def test_times_in_whole_seconds_are_told_of(saved, speed, name, decimals, caplog):
    rows = (f"{i / 15:.{decimals}f},0.3,{speed * i / 15:.4f},{name}\n" for i in range(40))
    read_detections(saved("time,x,y,id\n" + "".join(rows)), CELL)
    assert ("more decimals" in caplog.text) == (decimals == 0)
