"""`report.html`: one offline page about a run, or about a comparison of policies."""

from __future__ import annotations

from pathlib import Path

from moving_demands_ros.results.folder import COMPARISON, REPORT, replace_file
from moving_demands_ros.results.report.comparison import comparison_page
from moving_demands_ros.results.report.run import read_run
from moving_demands_ros.results.report.single import run_page

__all__ = ["write_report"]


def write_report(folder: Path) -> Path:
    """Write the report of the run or comparison in `folder`, and return its path.

    The same files always give the same bytes. A folder that holds neither raises `InputError`.
    """
    compared = (folder / COMPARISON).is_file()
    page = comparison_page(folder) if compared else run_page(read_run(folder))
    replace_file(folder / REPORT, page)
    return folder / REPORT
