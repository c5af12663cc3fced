"""CSV files as spreadsheets, loggers and people save them."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from moving_demands_ros.common.errors import InputError, suggest
from moving_demands_ros.common.limits import MAX_TABLE_BYTES
from moving_demands_ros.common.numbers import decimal_marks, parse_number
from moving_demands_ros.common.text import read_text

if TYPE_CHECKING:
    from _csv import Reader

_SEPARATORS = ",;\t|"
_TITLE_LINES = 100
_END = "\ufeff"  # `read_text` leaves none, so this marks a last line that no quote has swallowed.
# Other headings for a column, in tiers: the first tier that the file has a heading of is used.
_ALIASES = {
    "time": ("timestamp stamp t", "header_stamp capture_time frame_time datetime"),
    "id": ("part_id", "track_id", "tracking_id", "tracker_id", "object_id", "obj_id"),
    "class": ("class_name", "label", "category", "class_id", "cls"),
    "x": ("pos_x position_x x_pos center_x centre_x x_center x_centre centroid_x cx world_x",),
    "y": ("pos_y position_y y_pos center_y centre_y y_center y_centre centroid_y cy world_y",),
    "yaw": ("heading", "angle", "theta", "orientation", "rotation"),
    "u": ("u_px pixel_u center_u centre_u", "x_px cx_px center_x_px pixel_x x_pixel image_x"),
    "v": ("v_px pixel_v center_v centre_v", "y_px cy_px center_y_px pixel_y y_pixel image_y"),
}
# These may mean something else, so one counts only if it is the only column of its name.
_LOOSE_ALIASES = {
    "class": "part_class object_class class_label part_type object_type product_type type kind"
}
# `x [mm]` and `x (mm)` always give a unit. `x_mm`, `x/mm` and `x in mm` do if it is a known one.
_BRACKETED = re.compile(r"(.*?)[\s_]*[\[(]\s*(?:in )?(.*?)\s*[\])]")
_JOINERS = re.compile(r"[\s_.-]")
_SUFFIXED = re.compile(r"(.*?)(?: in |\s*/\s*|[\s_]+)(\w+)")


def _units(names: Mapping[str, str]) -> dict[str, Decimal]:
    return {name: Decimal(size) for size, spellings in names.items() for name in spellings.split()}


LENGTH_UNITS = _units(
    {
        "1": "m metre metres meter meters",
        "0.01": "cm",
        "0.001": "mm millimetres millimeters",
        "1e-6": "um μm",
        "0.0254": "in inch inches",
    }
)
ANGLE_UNITS = _units({"1": "rad radian radians", repr(math.pi / 180): "deg degree degrees °"})
PIXEL_UNITS = _units({"1": "px pixel pixels"})
TIME_UNITS = _units(
    {
        "1": "s sec secs second seconds",
        "0.001": "ms msec milliseconds",
        "1e-6": "us μs usec",
        "1e-9": "ns nsec",
        "60": "min minutes",
        "3600": "h hours",
    }
)


class _Heading(NamedTuple):
    position: int
    unit: str


class Table:
    """The wanted columns of a CSV file, as trimmed text. Rows count from 0, in the file's order.

    `expected` are words that the file may hold, as for `read_text`. A file that lacks a
    `required` column may have all those of `instead`.
    """

    def __init__(
        self,
        path: Path,
        required: Sequence[str],
        optional: Sequence[str],
        expected: Sequence[str],
        instead: Sequence[str] = (),
    ) -> None:
        self.path = path
        self.lines: list[int] = []
        """The line that each row starts on."""
        source = io.StringIO(read_text(path, MAX_TABLE_BYTES, expected))
        forms = [required, instead] if instead else [required]
        self._header_line, self._separator, header, required = self._find_header(source, forms)
        self._headings = self._choose_columns(header, [*required, *optional])
        self._columns: dict[str, list[str]] = {name: [] for name in self._headings}
        read = {heading.position for heading in self._headings.values()}
        others = [i for i, heading in enumerate(header) if heading and i not in read]
        words, telling = {word.casefold() for word in expected}, set[int]()
        for line, fields in self._rows(source, header):
            if words:
                telling.update(i for i in others if fields[i].casefold() in words)
            self.lines.append(line)
            for name, heading in self._headings.items():
                self._columns[name].append(fields[heading.position])
        self.unread = [header[i] for i in others]
        """The headings of the other columns."""
        self.unread_with_expected = [header[i] for i in sorted(telling)]
        """Those of them that hold an expected word."""
        if not self.lines:
            raise InputError(
                f"{path}, line {self._header_line}: there are no rows below the header."
            )

    def has(self, column: str) -> bool:
        """Whether the file has this column."""
        return column in self._columns

    def texts(self, column: str) -> list[str]:
        """A column's values; all empty for an optional one that is absent."""
        return self._columns.get(column) or [""] * len(self.lines)

    def leave_out(self, rows: Container[int]) -> None:
        """Drop these rows. The rest are numbered anew."""
        kept = [row for row in range(len(self.lines)) if row not in rows]
        self.lines = [self.lines[row] for row in kept]
        self._columns = {
            name: [texts[row] for row in kept] for name, texts in self._columns.items()
        }

    def unit(self, column: str) -> str:
        """The unit in a column's heading, if any."""
        return self._headings[column].unit

    def numbers(self, column: str, units: Mapping[str, Decimal]) -> list[Decimal]:
        """A column's values, converted from its unit to the SI one."""
        unit = self.unit(column)
        if unit and unit not in units:
            raise InputError(
                f"{self.path}, line {self._header_line}: {column} is in {unit!r}, "
                f"which is not a known unit for it. {suggest(unit, units)}"
            )
        size, marks = units.get(unit, Decimal(1)), self._decimal_marks(column)
        numbers = []
        for row, text in enumerate(self._columns[column]):
            try:
                numbers.append(parse_number(text, marks) * size)
            except ValueError as problem:
                raise self.error(row, column, str(problem)) from None
        return numbers

    def error(self, row: int, column: str, problem: str) -> InputError:
        """A refusal of one value. `problem` ends the sentence."""
        text = self._columns[column][row]
        value = repr(text[:60]) if text else "empty"
        return InputError(f"{self.path}, line {self.lines[row]}: {column} is {value}, {problem}")

    def _decimal_marks(self, column: str) -> set[str]:
        """Go by the column, then by the other numbers, then by what goes with the separator."""
        texts = self._columns[column]
        others = (self._columns[name] for name in ("time", *"xyuv") if name in self._columns)
        marks = decimal_marks(texts) or decimal_marks(chain.from_iterable(others))
        if not marks and self._separator == ";" and any("," in text for text in texts):
            return {","}
        return marks

    def _find_header(
        self, source: io.StringIO, forms: Sequence[Sequence[str]]
    ) -> tuple[int, str, list[str], Sequence[str]]:
        """The number, separator, fields and form of the first line that has a form's columns."""
        best: tuple[int, int, list[str], list[str]] | None = None
        for number, line in enumerate(islice(source, _TITLE_LINES), start=1):
            for separator in _SEPARATORS:
                fields = next(_reader([line[:100_000].lstrip("#")], separator), [])
                fields = [field.strip() for field in fields]
                headings = _headings(fields)
                lacks = [[name for name in form if not _giving(name, headings)] for form in forms]
                # A file is nearest to the form of which it has the most columns.
                form, missing = min(
                    zip(forms, lacks, strict=True),
                    key=lambda f: (bool(f[1]), len(f[1]) - len(f[0])),
                )
                if not missing:
                    return number, separator, fields, form
                if any(fields) and (best is None or len(missing) < best[0]):
                    best = len(missing), number, missing, fields
        names = "; or else ".join(map(", ".join, forms))
        wanted = f"The header must name {names}, between commas, semicolons or tabs."
        if best is None:
            raise InputError(f"{self.path}: the file is empty. {wanted}")
        _, number, missing, fields = best
        for field in fields:
            if suggest(field, missing).startswith("Did"):
                wanted = f"It has {field!r}. {suggest(field, missing)}"
        raise InputError(
            f"{self.path}, line {number}: {','.join(fields)[:80]!r} has no column "
            f"{' or '.join(missing)}. {wanted}"
        )

    def _choose_columns(self, header: Sequence[str], wanted: Sequence[str]) -> dict[str, _Heading]:
        found, chosen = _headings(header), {}
        for name in wanted:
            headings = _giving(name, found)
            if len(headings) > 1:
                both = " and ".join(repr(header[heading.position]) for heading in headings[:2])
                raise InputError(
                    f"{self.path}, line {self._header_line}: two columns give {name}: {both}. "
                    "Remove or rename one."
                )
            if headings:
                chosen[name] = headings[0]
        return chosen

    def _rows(self, source: io.StringIO, header: list[str]) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and fields, without empty rows, comments and repeats of the header."""
        reader = _reader(chain(source, [_END]), self._separator)
        width = max(position for position, field in enumerate(header, start=1) if field)
        start = following = self._header_line + 1
        try:
            for raw in reader:
                start, following = following, self._header_line + reader.line_num + 1
                if raw == [_END]:
                    return
                fields = [field.strip() for field in raw]
                is_comment = fields and fields[0].startswith("#") and not any(fields[1:])
                if not any(fields) or is_comment or fields == header:
                    continue
                if any(fields[width:]):
                    raise self._too_wide(start, fields, width)
                if not fields[-1].endswith(_END):
                    yield start, fields + [""] * (width - len(fields))
        except csv.Error:  # A field has outgrown the csv module's limit.
            start = following
        raise InputError(
            f"{self.path}, line {start}: a quote is never closed, or a value is far too long."
        )

    def _too_wide(self, line: int, fields: Sequence[str], width: int) -> InputError:
        hint = " Between commas, a decimal comma needs quotes." if self._separator == "," else ""
        return InputError(
            f"{self.path}, line {line}: {self._separator.join(fields)[:80]!r} has {len(fields)} "
            f"values, but the header names {width}.{hint}"
        )


def _reader(lines: Iterator[str] | list[str], separator: str) -> Reader:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _headings(header: Sequence[str]) -> dict[str, list[_Heading]]:
    """The columns by name, without the marks between its words."""
    found: dict[str, list[_Heading]] = {}
    for position, (name, unit) in enumerate(map(_split_heading, header)):
        found.setdefault(_JOINERS.sub("", name), []).append(_Heading(position, unit))
        if unit in PIXEL_UNITS:  # As `x_px`, it gives u.
            found.setdefault(_JOINERS.sub("", name) + "px", []).append(_Heading(position, unit))
    return found


def _giving(column: str, found: Mapping[str, list[_Heading]]) -> list[_Heading]:
    """The headings with the best claim to be this column."""
    for tier in (column, *_ALIASES.get(column, ())):
        names = dict.fromkeys(tier.replace("_", "").split())
        if headings := sorted(h for name in names for h in found.get(name, ())):
            return headings
    for name in _LOOSE_ALIASES.get(column, "").replace("_", "").split():
        if len(headings := found.get(name, [])) == 1:
            return headings
    return []


def _split_heading(heading: str) -> tuple[str, str]:
    """A column's name and unit, in lower case."""
    heading = heading[:100].casefold()
    if match := _BRACKETED.fullmatch(heading):
        return match[1], match[2]
    match = _SUFFIXED.fullmatch(heading)
    if match and any(match[2] in units for units in (LENGTH_UNITS, TIME_UNITS, ANGLE_UNITS)):
        return match[1], match[2]
    return heading, ""
