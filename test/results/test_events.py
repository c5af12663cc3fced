import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import Event
from moving_demands_ros.results import events
from moving_demands_ros.results.events import COLUMNS, InOrder, as_row, read_events
from moving_demands_ros.results.report.log import read_blocks

HEADER = ",".join(COLUMNS) + "\n"
texts = st.text(st.sampled_from("a1 é#'\"=+-@,;<\t\r\n"), max_size=6)
numbers = st.floats(allow_nan=False, allow_infinity=False)
some_events = st.builds(
    Event, numbers, st.just("picked"), texts, numbers, numbers, texts, st.just("")
)


def write_log(folder, text):
    (folder / "events.csv").write_bytes((HEADER + text).encode())
    return folder / "events.csv"


def read_quickly(path):
    rows = (Event(*row) for block in read_blocks(path) for row in block.tolist())
    plain = events.from_csv_text
    return [e._replace(name=plain(e.name), class_name=plain(e.class_name)) for e in rows]


readers = pytest.mark.parametrize("read", [lambda path: list(read_events(path)), read_quickly])


@readers
@settings(deadline=None, derandomize=True, max_examples=60)
@given(written=st.lists(some_events, max_size=5), block=st.integers(1, 200))
def test_events_come_back_exactly_wherever_blocks_end(tmp_path_factory, read, written, block):
    path = write_log(tmp_path_factory.getbasetemp(), "".join(map(as_row, written)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(events, "_BLOCK", block)
        assert read(path) == written


@readers
def test_a_log_cut_at_any_byte_gives_its_whole_rows(tmp_path, read):
    written = [
        Event(0.5 * i, "arrived", name, 0.1, 0.0) for i, name in enumerate(["é", 'a\n"b', "c"])
    ]
    rows = [row.encode() for row in (HEADER, *map(as_row, written))]
    whole = b"".join(rows)
    for size in range(len(whole) + 1):
        (tmp_path / "events.csv").write_bytes(whole[:size])
        kept = sum(len(b"".join(rows[:count])) <= size for count in range(2, len(rows) + 1))
        assert read(tmp_path / "events.csv") == written[:kept]


@readers
def test_further_columns_and_blank_lines_are_passed_over(tmp_path, read):
    path = write_log(tmp_path, "1.0,arrived,a,0.1,0.0,,,more\r\n\r\n")
    assert read(path) == [Event(1.0, "arrived", "a", 0.1, 0.0)]


@readers
@pytest.mark.parametrize("row", ["soon,picked,a,0,0,,", "nan,picked,a,0,0,,", "2.0,picked", '2,"a'])
def test_a_damaged_row_is_named_by_its_line(tmp_path, read, row):
    good = "1.0,arrived,a,0.1,0.0,,\n"
    with pytest.raises(InputError, match=r"events\.csv, line 3: "):
        read(write_log(tmp_path, f"{good}{row}\n{good * 20}"))


@readers
def test_another_table_is_refused(tmp_path, read):
    (tmp_path / "events.csv").write_text("id,time,x\n")
    with pytest.raises(InputError, match="line 1: the header"):
        read(tmp_path / "events.csv")


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\tx"])
def test_a_spreadsheet_sees_no_formula(name):
    [row] = csv.reader([as_row(Event(0.0, "arrived", name, 0.0, 0.0, name))])
    assert row[2] == row[5] == "'" + name


def test_events_are_released_in_time_order_even_if_one_is_too_late():
    passed = []
    order = InOrder(passed.append)
    for name, time in (("c", 3.0), ("a", 1.0), ("b", 1.0)):
        order.add(Event(time, "arrived", name, 0.0, 0.0))
    order.release(2.0)
    assert [event.name for event in passed] == ["a", "b"]
    order.add(Event(0.5, "arrived", "late", 0.0, 0.0))
    order.release()
    assert [(event.name, event.time) for event in passed[2:]] == [("late", 1.0), ("c", 3.0)]
