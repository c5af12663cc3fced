"""A user's own policy: found in its file or module, given its parameters, and watched."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import inspect
import sys
import traceback
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from moving_demands_ros.common.errors import InputError, suggest
from moving_demands_ros.policies.base import Plan, Policy, Scene
from moving_demands_ros.policies.possible import PlanCheck
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import parse_as
from moving_demands_ros.settings.policy_names import label_of, split_reference
from moving_demands_ros.settings.setting import Setting, SettingError, Value


class PolicyError(InputError):
    """A user's policy has raised an error, or has made a plan that cannot be carried out."""


class OwnPolicy(Policy):
    """The class that `planner.policy` refers to. Whatever goes wrong in it is a `PolicyError`."""

    def __init__(self, cell: Cell, time_guard: float | None = None) -> None:
        super().__init__(cell, time_guard)
        kind = _find(cell.planner.policy)
        parameters = _parameters(kind, cell)
        self._check, self._file = PlanCheck(cell, ends=time_guard is None), inspect.getfile(kind)
        with _blaming(cell.planner.label, self._file):
            self._policy = kind(cell, time_guard, **parameters)

    def plan(self, scene: Scene) -> Plan:
        label = self.cell.planner.label
        # It gets copies, so that a sort in place cannot move the parts.
        arrays = {name: getattr(scene, name).copy() for name in Scene._fields[4:]}
        with _blaming(label, self._file):
            plan = self._policy.plan(scene._replace(**arrays))
        if problem := self._check.problem(scene, plan):
            raise PolicyError(f"The policy {label} made an impossible plan: {problem}.")
        return plan


def unused_parameters(cell: Cell, policies: Sequence[str]) -> list[str]:
    """A sentence for each `policies.CLASS` that is none of these."""
    running = {label_of(policy).lower() for policy in policies if split_reference(policy)}
    groups = dict.fromkeys(key.split(".")[1] for key, _ in cell.policies)
    return [
        f"policies.{group} is not used, as no policy of that class runs."
        for group in groups
        if group.lower() not in running
    ]


def _find(reference: str) -> type[Policy]:
    place, name = split_reference(reference) or ("", "")
    if place.endswith(".py") and not Path(place).is_file():
        raise SettingError("planner.policy", f"is {reference!r}, but there is no file {place}.")
    with _blaming(reference, place):
        module = _load(Path(place)) if place.endswith(".py") else importlib.import_module(place)
    policies = {
        key: value
        for key, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, Policy) and value is not Policy
    }
    if name not in policies:
        hint = f" {suggest(name, policies)}" if policies else ""
        raise SettingError(
            "planner.policy", f"is {reference!r}, but {place} has no such Policy class.{hint}"
        )
    return policies[name]


@functools.cache
def _load(path: Path) -> ModuleType:
    """Under a name of its own, since the file's may be that of any other module."""
    name = f"own_policy_{zlib.crc32(bytes(path)):x}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))  # So that it can import the files beside it.
    spec.loader.exec_module(module)
    return module


def _parameters(kind: type[Policy], cell: Cell) -> dict[str, Value]:
    """The values for the constructor's keyword-only arguments, each in the type of its default."""
    label, arguments = cell.planner.label, inspect.signature(kind).parameters.values()
    declared = {each.name.lower(): each for each in arguments if each.kind is each.KEYWORD_ONLY}
    values = {}
    for key, text in cell.policies:
        _, group, name = key.lower().split(".")
        if group != label.lower():
            continue
        if name not in declared:
            hint = suggest(name, declared) if declared else "It has no keyword-only arguments."
            raise SettingError(key, f"is not a parameter of {label}. {hint}")
        if not isinstance(default := declared[name].default, bool | int | float | str | tuple):
            raise SettingError(
                key, f"needs a default in {label} that is a number, a bool, text or a tuple."
            )
        setting = Setting(default, "", infinite=not isinstance(default, int))
        try:
            values[declared[name].name] = parse_as(setting, key, text)
        except SettingError as error:
            if type(default) is not int or "." not in text:
                raise
            hint = f"To allow fractions, make its default {float(default)} in {label}."
            raise InputError(f"{error} {hint}") from None
    return values


@contextmanager
def _blaming(policy: str, file: str) -> Iterator[None]:
    """Say what the policy's code raised, and at which of its lines."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename == file]
        place = f" at {file}, line {own[-1].lineno}" if own else ""
        cause = f"{type(error).__name__}{place}: {str(error).rstrip('.')}"
        raise PolicyError(f"The policy {policy} raised {cause}.") from error
