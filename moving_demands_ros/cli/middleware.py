"""Checks ROS before a command starts a node."""

from __future__ import annotations

import ctypes
import importlib.util
import os

from moving_demands_ros.cli.display import console
from moving_demands_ros.common.errors import InputError


def require_ros() -> None:
    """Refuse to go on without rclpy, and do without a middleware that is named but missing."""
    if importlib.util.find_spec("rclpy") is None:
        raise InputError("ROS 2 is not here. Source your ROS install, or pip install with [ros].")
    # ROS would end the process. Neither a simulation nor a viewer drives a device, so any serves.
    if name := os.environ.get("RMW_IMPLEMENTATION"):
        try:
            ctypes.CDLL(f"lib{name}.so")
        except OSError:
            del os.environ["RMW_IMPLEMENTATION"]
            console.print(f"RMW_IMPLEMENTATION is {name}, which is not here. Using the default.")
