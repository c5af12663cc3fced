"""What is refused before any node starts."""

import pytest
from support.cells import make_cell

from moving_demands_ros.bringup import live
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings import modes
from moving_demands_ros.settings.file import load_cell


def test_hardware_without_an_acceleration_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"tool\.max_acceleration is \.inf"):
        live.prepare(make_cell(modes.HARDWARE), tmp_path / "run")
    assert not (tmp_path / "run").exists()
    assert live.prepare(make_cell(modes.HARDWARE, {"tool.max_acceleration": 3}), tmp_path / "run")


def test_a_simulated_runs_settings_are_refused_for_hardware(tmp_path):
    settings = live.prepare(make_cell(modes.SIMULATED), tmp_path / "run")
    with pytest.raises(InputError, match="settings of a simulated run"):
        modes.check_not_simulated(load_cell(settings, modes.HARDWARE))
