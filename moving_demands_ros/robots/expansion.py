"""Turns a xacro file into URDF."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.optional import optional
from moving_demands_ros.robots.packages import Packages

_NOWHERE = "/package-not-found/"


def expand(path: Path, arguments: dict[str, str]) -> str:
    """The URDF of a xacro file; plain URDF passes unchanged. Raises `InputError` with the cause."""
    xacro, packages = optional("xacro", "arms"), Packages(path)

    def find(name: str) -> str:
        # Makers' files also name packages for meshes and simulators. Those may be missing.
        return str(packages.find(name) or _NOWHERE + name)

    try:
        with _finding_with(find):
            return str(xacro.process_file(str(path), mappings=dict(arguments)).toxml())
    except Exception as error:  # Expressions in a xacro file can raise anything.
        raise InputError(_explained(error, packages)) from error


@contextmanager
def _finding_with(find: Callable[[str], str]) -> Iterator[None]:
    """xacro asks the ament index for `$(find)`, and has no public way to ask elsewhere."""
    from xacro import substitution_args

    usual = substitution_args._eval_find
    substitution_args._eval_find = find
    try:
        yield
    finally:
        substitution_args._eval_find = usual


def _explained(error: Exception, packages: Packages) -> str:
    from xacro.substitution_args import ArgException

    cause = error
    while isinstance(inner := getattr(cause, "exc", None), Exception):
        cause = inner
    text = " ".join(str(error).split())
    if isinstance(cause, InputError):
        return str(cause)
    if isinstance(cause, ArgException):
        return f"it needs the argument {cause}. Add {cause}:=VALUE to robot.xacro_arguments."
    if isinstance(cause, UnicodeDecodeError):
        return f"it, or a file that it includes, is not {cause.encoding} text. Save it as UTF-8."
    if missing := re.search(rf"{_NOWHERE}([\w-]+)", text):
        places = "".join(f", or under {folder}" for folder in packages.searched[-1:])
        return (
            f"the package {missing[1]} is not in a sourced ROS workspace{places}. "
            "Source the workspace that has it, or put its folder there."
        )
    if isinstance(cause, OSError) and cause.filename:
        text = f"{cause.filename}: {cause.strerror}"
    text = text.replace(f"{type(cause)}: {cause} ", "")  # xacro may give the cause twice.
    return f"{text.rstrip('.')}. Check the file, and robot.xacro_arguments."
