"""Packages that only some uses need."""

from __future__ import annotations

import importlib
from typing import Any

from moving_demands_ros.common.errors import InputError

_NEEDS = {
    "arms": "An arm needs Pinocchio and xacro, and {} is missing. "
    "Install them with rosdep, or with: pip install pin xacro",
    "view": "Showing the robot needs xacro, and {} is missing. "
    "Install it with rosdep, or with: pip install xacro",
    "bags": "Reading bags needs the rosbags package, and {} is missing. "
    "Install it with: pip install --upgrade rosbags",
    "cluster": "--scheduler needs Dask, and {} is missing. "
    "Install it with: pip install distributed",
}


class MissingPackageError(InputError):
    """`group` names what to install, as in `requirements.GROUPS`."""

    group = ""


def optional(module: str, group: str) -> Any:
    """The module, or a `MissingPackageError` that says how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as cause:
        error = MissingPackageError(_NEEDS[group].format(module))
        error.group = group
        raise error from cause
