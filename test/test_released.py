"""Folders that releases wrote must open in every later one. Add to `released/`; never edit it."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

from moving_demands_ros.cli.main import main
from moving_demands_ros.results.events import read_events
from moving_demands_ros.settings.file import load_cell

FOLDERS = sorted(Path(__file__).with_name("released").iterdir())


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_its_log_is_read_whole_and_its_report_written(folder, tmp_path):
    summary = json.loads((folder / "summary.json").read_text())
    kinds = [event.event for event in read_events(folder / "events.csv")]
    for kind in ("arrived", "picked", "missed", "placed"):
        assert kinds.count(kind) == summary[kind]
    assert main(["report", str(shutil.copytree(folder, tmp_path / "run"))]) == 0


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_each_of_its_settings_keeps_its_value(folder):
    path = folder / "run_settings.yaml"
    values = json.loads(json.dumps(load_cell(path).values()))

    def flat(tree, prefix=""):
        for name, value in tree.items():
            if isinstance(value, dict):
                yield from flat(value, f"{prefix}{name}.")
            else:
                yield prefix + name, value

    saved = dict(flat(yaml.safe_load(path.read_text())["/**"]["ros__parameters"]))
    assert saved == {key: values[key] for key in saved}
