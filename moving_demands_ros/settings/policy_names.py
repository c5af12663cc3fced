"""The ways to name a policy. Nothing here runs a user's code."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Mapping
from pathlib import Path

ENTRY_POINTS = "moving_demands_ros.policies"
FORMS = "or your own as FILE.py:Class, module:Class or the name that its package gives it"
_REFERENCE = re.compile(r"(?P<place>.+\.py|\w+(\.\w+)*):(?P<name>[^\W\d]\w*)")


def split_reference(policy: str) -> tuple[str, str] | None:
    """The file or module and the class of `FILE.py:Class` or `module:Class`; else None."""
    found = _REFERENCE.fullmatch(policy)
    return (found["place"], found["name"]) if found else None


def label_of(policy: str) -> str:
    """What a policy is called in tables, folders and its own settings. Yours go by their class."""
    reference = split_reference(policy)
    return reference[1] if reference else policy


@functools.cache
def installed() -> Mapping[str, str]:
    """The `module:Class` of each name that an installed package has registered."""
    from importlib.metadata import entry_points  # It takes a while to look through them all.

    found = {entry.name: entry.value.replace(" ", "") for entry in entry_points(group=ENTRY_POINTS)}
    return {name: value for name, value in found.items() if split_reference(value)}


def anchored(policy: str, folder: Path) -> str:
    """The policy with its file's path, if it has one, taken from `folder`."""
    reference = split_reference(policy.strip())
    if reference is None or not reference[0].endswith(".py"):
        return policy
    return f"{os.path.abspath(folder / os.path.expanduser(reference[0]))}:{reference[1]}"
