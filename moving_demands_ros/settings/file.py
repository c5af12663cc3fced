"""Reads and writes settings files."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path

import yaml

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.numbers import decimal_marks, parse_number
from moving_demands_ros.settings import policy_names
from moving_demands_ros.settings.cell import Cell, declaration
from moving_demands_ros.settings.entries import normal_key, read_entries
from moving_demands_ros.settings.sections import PATH_KEYS
from moving_demands_ros.settings.setting import Setting, SettingError, Value
from moving_demands_ros.settings.stations import split_key

EMPTY_LIST = "[]"
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "on", "y", "1"), True),
    **dict.fromkeys(("false", "no", "off", "n", "0"), False),
}
_NOT_FINITE = re.compile(r"[+-]?\.?(inf|infinity|nan)", re.IGNORECASE)


def load_cell(
    path: Path, overrides: Mapping[str, object] | None = None, namespace: str = ""
) -> Cell:
    """The cell in a ROS 2 parameter file, with `overrides` on top.

    Paths in the file start from its folder. `namespace` chooses among several cells in one file.
    """
    entries = read_entries(path, namespace)
    changes = {normal_key(key): value for key, value in (overrides or {}).items()}
    try:
        values = {key: parse_value(key, e.text) for key, e in entries.items() if key not in changes}
        return Cell.from_values(_anchored(values, path.parent) | _anchored(changes, Path()))
    except SettingError as error:
        if error.key in changes:
            raise
        line = f", line {entries[error.key].line}" if error.key in entries else ""
        raise InputError(f"{path}{line}: {error}") from None


def parse_value(key: str, text: str) -> Value:
    """The checked value that `text` gives the setting `key`, as a file or a flag has it."""
    return parse_as(declaration(normal_key(key)), normal_key(key), text)


def parse_as(declared: Setting, key: str, text: str) -> Value:
    """The same for a setting that is declared elsewhere."""
    text = text.strip()
    value: object = text
    if not text and declared.default not in ("", ()):
        raise SettingError(key, "is empty. Give a value, or leave the key out.")
    if isinstance(declared.default, bool):
        value = _TRUTHS.get(text.lower(), text)
    elif isinstance(declared.default, tuple):
        value = [_number(key, item) for item in _items(key, text)]
    elif declared.words:
        value = _items(key, text)
    elif not isinstance(declared.default, str):
        value = _number(key, text)
    return declared.checked(key, value)


def write_settings(cell: Cell, path: Path) -> None:
    """Write a parameter file that both `load_cell` and ROS read as this cell."""
    lines = ["/**:", "  ros__parameters:"]
    for key, value in _anchored(cell.values(), Path()).items():
        # ROS cannot tell the type of an empty list, so one that must be written is text.
        if value != () or declaration(key).default != () or split_key(key)[0]:
            name = key if re.fullmatch(r"[\w.]+", key, re.ASCII) else _as_yaml(key)
            lines.append(f"    {name}: {_as_yaml(EMPTY_LIST if value == () else value)}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _number(key: str, text: str) -> int | float:
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    try:
        number = parse_number(text, decimal_marks([text]))
    except ValueError as problem:
        raise SettingError(key, f"is {text[:60]!r}, {problem}") from None
    return int(number) if text.lstrip("+-").isdecimal() else float(number)


def _items(key: str, text: str) -> list[str]:
    """The items of a list. With semicolons between them, commas are decimal marks."""
    if re.fullmatch(r"\[\s*(\[[^][]*\][\s,;]*)+\]", text):  # A list of rows, such as marks.
        return [item for row in re.findall(r"\[[^][]*\]", text) for item in _items(key, row)]
    inner = text.strip("[]() ")
    if ";" not in inner and re.search(r"\d,\d", inner) and ", " in inner and "." not in inner:
        raise SettingError(
            key, f"is {text}, where a comma may be a decimal mark. Write decimal points."
        )
    items = re.split(";" if ";" in inner else r"\s*,\s*|\s+", inner.rstrip(",;"))
    return [item.strip(" '\"") for item in items] if inner else []


def _anchored(values: Mapping[str, object], folder: Path) -> dict[str, object]:
    """The values with their paths made absolute, so that they hold in any working directory."""
    anchored = dict(values)
    for key, text in values.items():
        if not (isinstance(text, str) and text):
            continue
        _, plain = split_key(key)
        is_shipped_robot = plain == "robot.description" and text.isidentifier()
        if plain == "planner.policy":
            anchored[key] = policy_names.anchored(text, folder)
        elif plain in PATH_KEYS and "://" not in text and not is_shipped_robot:
            anchored[key] = os.path.abspath(folder / os.path.expanduser(text))
    return anchored


def _as_yaml(value: object) -> str:
    """A value on one line. Text is always quoted, or ROS would take `007` for a number."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_yaml, value))}]"
    style = '"' if isinstance(value, str) else None
    line = yaml.safe_dump(value, default_style=style, allow_unicode=True, width=math.inf)
    return line.removesuffix("...\n").strip()
