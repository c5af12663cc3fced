"""The event log as arrays, a block at a time: several times quicker than one `Event` a row."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.results.events import (
    COLUMNS,
    as_lines,
    from_csv_text,
    read_events,
    whole_rows,
)

Rows = NDArray[Any]
"""(n,) records with the log's columns as fields. IDs and classes are as they stand in the file."""

_RECORD = np.dtype(list(zip(COLUMNS, ("f8", "U8", "O", "f8", "f8", "O", "O"), strict=True)))
_LONGEST_TEXT = 80


def read_blocks(path: Path) -> Iterator[Rows]:
    """The whole rows of a log, in blocks that are never empty."""
    next(read_events(path), None)  # Checks the header.
    for number, block in enumerate(whole_rows(path)):
        body = block if number else block.partition(b"\n")[2]
        if not body.strip():
            continue
        try:
            yield _parse(body)
        except ValueError as error:
            for _ in read_events(path):  # The slow reader names the line.
                pass
            raise InputError(f"{path}: {error}") from None


def _parse(block: bytes) -> Rows:
    rows = np.loadtxt(
        as_lines(block),
        dtype=_RECORD,
        delimiter=",",
        quotechar='"',
        comments=None,
        usecols=range(len(COLUMNS)),
        ndmin=1,
    )
    if not np.isfinite(rows["time"]).all():
        raise ValueError("a time is not finite.")
    for axis in "xy":
        rows[axis][~np.isfinite(rows[axis])] = 0.0
    return rows


def shown(field: str) -> str:
    """An ID or class from the log as the page shows it. The cut bounds the page's size."""
    text = from_csv_text(field)
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
