"""The camera's half of `moving-demands calibrate`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from moving_demands_ros.cli.display import console, show_residuals
from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files import columns
from moving_demands_ros.files.table import Table
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import MARK_MARGIN
from moving_demands_ros.tracking.lens import lens_from_settings
from moving_demands_ros.tracking.marks import MarkFit, check_fit, fit_marks
from moving_demands_ros.tracking.projection import mark_names, settled_projection

COLUMNS = ("u", "v", "x", "y")
_HIGH_GAIN = 3.0


def run(table: Table | None, cell: Cell, part_height: float | None, tolerance: float) -> int:
    """Check the marks of a table, or else those of the settings, and print the settings."""
    if table is not None:
        places = [columns.across(table, cell, MARK_MARGIN), columns.along(table, cell)]
        marks = np.column_stack([columns.pixels(table), *places])
        source, heading, labels = str(table.path), "line", table.lines
        names = [f"line {line}" for line in labels]
    elif cell.camera.marks:
        marks = np.reshape(cell.camera.marks, (-1, 4))
        source, heading, labels = "camera.marks", "mark", list(range(1, len(marks) + 1))
        names = mark_names(marks)
    else:
        raise InputError("Give a table of touches or of marks, or settings that have camera.marks.")
    if cell.camera.lens == "camera_info" and not cell.camera.intrinsics:
        console.print("Note: no CameraInfo is heard here, so the marks are checked without a lens.")
    try:
        fit = fit_marks(marks, lens_from_settings(cell.camera), names)
        show_residuals((heading, "across", "along"), labels, fit.residuals)
        check_fit(fit, names, tolerance, "--tolerance")
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if doubt := fit.doubt(cell.camera.mirrored):
        raise InputError(f"{source}: {doubt}.")
    rise = cell.camera.part_height if part_height is None else part_height
    cell = cell.with_values({"camera.marks": marks.ravel().tolist(), "camera.part_height": rise})
    settled_projection(cell)  # The camera must be above the parts.
    console.print("\n".join(_findings(fit, marks, cell)), soft_wrap=True)
    console.print(f"Root mean square: {np.sqrt(np.mean(fit.errors**2)) * 1000:.2f} mm. Settings:")
    rows = (", ".join(str(round(value, 6) + 0.0) for value in mark) for mark in marks.tolist())
    console.print("    camera.marks: [", *(f"      {row}," for row in rows), sep="\n")
    console.print("    ]" + f"\n    camera.part_height: {rise:g}" * bool(rise))
    return 0


def _findings(fit: MarkFit, marks: Floats, cell: Cell) -> Sequence[str]:
    camera = cell.camera
    apart = [np.linalg.norm(p[:, None] - p, axis=2) for p in (marks[:, 2:], marks[:, :2])]
    start, end = cell.tracking.view or (fit.places[:, 1].min(), fit.places[:, 1].max())
    gain = fit.gain(np.array(list(product(*np.linspace([0, start], [cell.belt.width, end], 5).T))))
    found = [
        f"A pixel is about {apart[0].sum() / apart[1].sum() * 1000:.2f} mm of the belt.",
        f"An error of 1 mm in the marks moves a part by up to about {gain:.1f} mm, on the belt "
        f"from y = {start:g} to {end:g} m.",
    ]
    if camera.intrinsics:
        x, y, height = fit.viewpoint
        found.append(f"The camera is {height:.3f} m above the marks, at x = {x:.3f}, y = {y:.3f}.")
    least, most, width = marks[:, 2].min(), marks[:, 2].max(), cell.belt.width
    notes = {
        f"the marks lie from x = {least:g} to {most:g} m, but the belt from 0 to {width:g}. "
        "Measure x from the belt's edge, and not from its middle.": abs(least + most) < width / 2
        and least < 0,
        "that is a lot. Put marks nearer to the belt's edges.": gain > _HIGH_GAIN,
        "four marks always fit, so a wrong one cannot show. Use eight or more.": len(marks) == 4,
    }
    return found + [f"Note: {note}" for note, holds in notes.items() if holds]
