"""Keeps every import path that a release has had. Nothing in this package uses them."""

from __future__ import annotations

import importlib
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PREFIX = f"{__package__}."


class _Alias:
    """The modules that hold an old module's contents, and the new names of its classes."""

    def __init__(self, *modules: str, **renamed: str) -> None:
        self.modules, self.renamed = modules, renamed


ALIASES = {
    "arrays": _Alias("common.arrays"),
    "cell": _Alias("settings.cell"),
    "errors": _Alias("common.errors"),
    "files.numbers": _Alias("common.numbers"),
    "files.parameters": _Alias("settings.entries"),
    "files.settings": _Alias("settings.file"),
    "files.text": _Alias("common.text"),
    "launching": _Alias("bringup.launching"),
    "limits": _Alias("common.limits"),
    "live": _Alias("bringup.live", "settings.modes", "files.feeders"),
    "motion.arm": _Alias("robots.arm"),
    "motion.calibration": _Alias("robots.calibration"),
    "motion.chain": _Alias("robots.chain"),
    "motion.control": _Alias("control.controller", Control="Controller"),
    "motion.description": _Alias("robots.description"),
    "motion.feedback": _Alias("control.feedback"),
    "motion.follower": _Alias("control.follower", Follower="RouteFollower"),
    "motion.gantry": _Alias("robots.gantry"),
    "motion.hand": _Alias("control.gripper", Hand="GripperControl"),
    "motion.posture": _Alias("robots.posture"),
    "motion.reach": _Alias("robots.reach", Survey="ReachSurvey"),
    "motion.robot": _Alias("robots.robot", "common.arrays"),
    "motion.setup": _Alias("robots.fitting", Fitted="FittedCell"),
    "motion.stream": _Alias("control.stream", Stream="CommandStream"),
    "motion.supervisor": _Alias("control.supervisor"),
    "motion.trajectory": _Alias("model.trajectory"),
    "motion.workspace": _Alias("robots.workspace"),
    "parts": _Alias("model.parts"),
    "paths": _Alias("common.paths"),
    "planning.pilot": _Alias("planning.planner", Pilot="Planner"),
    "processes": _Alias("bringup.processes", "nodes.namespaces"),
    "protocol": _Alias(
        "model.progress", Route="RouteUpdate", Result="StepResult", State="ControllerState"
    ),
    "recent": _Alias("common.recent"),
    "routing.travel": _Alias("motion.travel", "model.steps"),
    "sections": _Alias(
        "settings.sections",
        Belt="BeltSettings",
        Window="WindowSettings",
        Tool="ToolSettings",
        Gripper="GripperSettings",
        Place="PlaceSettings",
        Camera="CameraSettings",
        Tracking="TrackingSettings",
        Planner="PlannerSettings",
        Robot="RobotSettings",
        Controller="ControllerSettings",
        Run="RunSettings",
        Arrivals="ArrivalSettings",
    ),
    "setting": _Alias("settings.setting"),
    "simulation.judge": _Alias("results.judge"),
}


class AliasImporter(MetaPathFinder, Loader):
    """Imports an old path as a module that holds the very same objects as the new ones."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_alias = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in ALIASES
        return ModuleSpec(name, self) if is_alias else None

    def exec_module(self, module: ModuleType) -> None:
        alias, names = ALIASES[module.__name__.removeprefix(_PREFIX)], vars(module)
        for path in alias.modules:
            contents = vars(importlib.import_module(_PREFIX + path))
            names |= {name: value for name, value in contents.items() if not name.startswith("__")}
        names |= {old: names[new] for old, new in alias.renamed.items()}
