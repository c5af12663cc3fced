"""Finds this package's entries in a ROS 2 parameter file, as text and with their lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from moving_demands_ros.common.errors import InputError, suggest
from moving_demands_ros.common.executables import NODES
from moving_demands_ros.common.limits import MAX_SETTINGS_BYTES
from moving_demands_ros.common.text import read_text
from moving_demands_ros.settings.cell import SECTIONS, SETTINGS

_WILDCARDS = ("**", "*", "")
_MARKER = "ros__parameters"
_OF_ROS = ("use_sim_time", "qos_overrides", "start_type_description_service")
_GROUPS = ("classes", "policies", "stations")
_NULLS = ("", "~", "null", "Null", "NULL")
# Lines of prose above the first key.
_TITLE = re.compile(r"\A(?:(?:[^\W\d][^:=\n]*| *(?:#.*)?)\n)+?(?=[^#\n]*:)")


class Entry(NamedTuple):
    """One value in the file. A list is given as the text `[a, b]`."""

    key: str
    text: str
    line: int
    namespace: str = ""
    node: str = ""


class _Loader(yaml.SafeLoader):
    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(
                problem="ROS reads no YAML aliases, so write the value out",
                problem_mark=self.get_mark(),
            )
        return super().compose_node(parent, index)


def normal_key(key: str) -> str:
    """A dotted key in lower case. A class's or a station's name keeps its spelling."""
    words = [word.strip() for word in key.split(".")]
    words[0], words[-1] = words[0].lower(), words[-1].lower()
    return ".".join(words)


def read_entries(path: Path, namespace: str = "") -> dict[str, Entry]:
    """The entries that apply to a cell in `namespace`, by key.

    All nodes work with one cell, so an entry under one node's name holds for all. It overrides one
    under `/**`, as does one under a namespace.
    """
    entries = _in_namespace(path, _for_our_nodes(path, _all_entries(path)), namespace.strip("/"))
    if not entries:
        raise InputError(f"{path}: there are no settings for this cell in the file.")
    chosen: dict[str, Entry] = {}
    for entry in sorted(entries, key=_rank):
        rival = chosen.get(entry.key.casefold())
        if rival and _rank(rival) == _rank(entry):
            repeated = rival.node == entry.node
            if repeated or rival.text != entry.text:
                advice = "Remove one." if repeated else "All nodes need the same value."
                raise InputError(
                    f"{path}, line {entry.line}: {entry.key} is {entry.text!r}, but line "
                    f"{rival.line} has already set it to {rival.text!r}. {advice}"
                )
        chosen[entry.key.casefold()] = entry
    return {entry.key: entry for entry in chosen.values()}


def _rank(entry: Entry) -> tuple[bool, bool]:
    return entry.node not in _WILDCARDS, bool(entry.namespace)


def _all_entries(path: Path) -> list[Entry]:
    text = read_text(path, MAX_SETTINGS_BYTES)
    mixed = re.search(r"^\t", text, re.MULTILINE) and re.search(r"^ ", text, re.MULTILINE)
    advice = " The file is indented with both tabs and spaces; use spaces." if mixed else ""
    # YAML forbids tabs. Each is taken as one step of the file's indentation.
    text = text.expandtabs(min([8, *map(len, re.findall(r"^ {2,}(?=\w)", text, re.MULTILINE))]))
    text = _TITLE.sub(lambda title: "\n" * title[0].count("\n"), text)
    try:
        documents = list(yaml.compose_all(text, _Loader))
        leaves = [leaf for document in documents for leaf in _leaves(path, text, document, ())]
    except yaml.MarkedYAMLError as error:
        # The scanner notices a missing colon or quote only later, but remembers where it began.
        began = error.context_mark if isinstance(error, yaml.scanner.ScannerError) else None
        mark = began or error.problem_mark
        line = mark.line if mark else 0
        shown = text.split("\n")[line].strip()[:60]
        raise InputError(
            f"{path}, line {line + 1}: {shown!r} is not valid here: {error.problem}.{advice}"
        ) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: there is a control character here.") from None
    except RecursionError:
        raise InputError(f"{path}: the file is nested far too deeply.") from None
    wrapped = any(_MARKER in map(str.lower, names) for names, _, _ in leaves)
    entries = [_entry(path, *leaf, wrapped) for leaf in leaves]
    return [entry for entry in entries if entry.key.split(".")[0] not in _OF_ROS]


def _leaves(
    path: Path, source: str, node: yaml.Node, names: tuple[str, ...], line: int = 1
) -> Iterator[tuple[tuple[str, ...], str, int]]:
    """The keys that lead to each value, its text and its line."""
    if isinstance(node, yaml.MappingNode):
        for name, value in node.value:
            line = name.start_mark.line + 1
            word = _text(source, name).strip()
            if node.flow_style and word.isdecimal() and value.value == "":
                raise InputError(
                    f"{path}, line {line}: ',{word}' looks like a decimal comma, but inside braces "
                    "a comma starts the next entry. Write a decimal point."
                )
            yield from _leaves(path, source, value, (*names, word), line)
        return
    text = _text(source, node)
    if not names and text:
        raise InputError(
            f"{path}, line {node.start_mark.line + 1}: {text[:60]!r} is not a setting. "
            "Write each as 'key: value', with a space after the colon."
        )
    if text or (names and names[-1].lower() not in (*SECTIONS, *_GROUPS, _MARKER)):
        yield names, text, line


def _text(source: str, node: yaml.Node) -> str:
    """A value as written. Only its setting knows what type `1e-3` or `007` should have."""
    if isinstance(node, yaml.ScalarNode):
        return "" if node.style is None and node.value in _NULLS else str(node.value)
    if isinstance(node, yaml.SequenceNode) and node.start_mark.line != node.end_mark.line:
        return f"[{'; '.join(_text(source, item) for item in node.value)}]"
    return source[node.start_mark.index : node.end_mark.index]


def _entry(path: Path, names: tuple[str, ...], text: str, line: int, wrapped: bool) -> Entry:
    lowered = [name.lower() for name in names]
    if _MARKER in lowered:
        split = lowered.index(_MARKER)
        *spaces, node = "/".join(lowered[:split]).split("/")
        namespace = "/".join(space for space in spaces if space not in _WILDCARDS)
        return Entry(normal_key(".".join(names[split + 1 :])), text, line, namespace, node)
    for name in names:
        if name.lower().startswith("ros") and suggest(name, [_MARKER]).startswith("Did"):
            raise InputError(f"{path}: {name!r} above line {line} should be {_MARKER}.")
    if wrapped or names[0].startswith("/"):
        raise InputError(
            f"{path}, line {line}: {'.'.join(names)} is not under {_MARKER}. Check its indentation."
        )
    return Entry(normal_key(".".join(names)), text, line)


def _for_our_nodes(path: Path, entries: list[Entry]) -> list[Entry]:
    """Leave out other nodes' sections. If ours are absent, one under any name is taken."""
    ours = [entry for entry in entries if entry.node in (*_WILDCARDS, *NODES)]
    lookalikes = [e for e in entries if e.key in SETTINGS and e.node not in (*_WILDCARDS, *NODES)]
    if not ours:
        nodes = {entry.node for entry in lookalikes}
        return [entry for entry in entries if entry.node in nodes]
    for entry in lookalikes:
        hint = suggest(entry.node, NODES)
        if hint.startswith("Did"):
            raise InputError(
                f"{path}, line {entry.line}: {entry.key} is set for {entry.node!r}, "
                f"which is no node of this package. {hint}"
            )
    return ours


def _in_namespace(path: Path, entries: list[Entry], namespace: str) -> list[Entry]:
    if namespace:
        return [entry for entry in entries if entry.namespace in ("", namespace.lower())]
    spaces = sorted({entry.namespace for entry in entries} - {""})
    if len(spaces) > 1:
        raise InputError(
            f"{path}: the file holds cells in several namespaces ({', '.join(spaces)}). "
            "Launch one with namespace:=NAME, or give each cell a file."
        )
    return entries
