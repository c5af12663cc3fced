"""Finds the ROS packages that a robot's file names, whether or not they are built and sourced."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from moving_demands_ros.common.errors import InputError

_MANIFEST = "package.xml"
_IGNORED = ("COLCON_IGNORE", "AMENT_IGNORE", "CATKIN_IGNORE")
_DEPTH = 4  # Folders between the top of a source tree and a package.


class Packages:
    """The packages that `file` can use: those of a sourced ROS, then those of its source tree."""

    def __init__(self, file: Path) -> None:
        # A file that is a link may have its package on either side of the link.
        places = Path(os.path.abspath(file)), file.resolve()
        self.searched = list(dict.fromkeys(folder for p in places for folder in _surroundings(p)))
        """The folders of the source tree, from the file's own package outward."""
        self._found: dict[str, Path | None] = {}

    def find(self, name: str) -> Path | None:
        """The package's folder. Raises `InputError` if two folders have an equal claim."""
        if name not in self._found:
            self._found[name] = _sourced(name) or self._in_source_tree(name)
        return self._found[name]

    def _in_source_tree(self, name: str) -> Path | None:
        for top in self.searched:
            found = sorted({p.resolve() for p in _packages_in(top, _DEPTH) if _name_of(p) == name})
            if len(found) > 1:
                raise InputError(
                    f"both {found[0]} and {found[1]} are the package {name}. "
                    "Put an empty file named COLCON_IGNORE in the one that is not meant."
                )
            if found:
                return found[0]
        return None


def _sourced(name: str) -> Path | None:
    try:
        from ament_index_python.packages import get_package_share_directory

        return Path(get_package_share_directory(name))
    except (ImportError, OSError, LookupError, ValueError):
        return None


def _surroundings(file: Path) -> list[Path]:
    """The folders above `file`, up to its workspace's `src`.

    Outside a workspace they end at the folder that holds its repository, or else its package.
    """
    above = list(file.parents)

    def nearest(marker: str) -> int | None:
        return next((i for i, folder in enumerate(above) if os.path.exists(folder / marker)), None)

    package, repository = nearest(_MANIFEST), nearest(".git")
    first = package or 0
    workspaces = [i for i, folder in enumerate(above) if i >= first and folder.name == "src"]
    holders = [i + 1 for i in (package, repository) if i is not None]
    last = workspaces[0] if workspaces else max(holders, default=0)
    return [folder for folder in above[first : last + 1] if folder != folder.parent]


def _packages_in(folder: Path, depth: int) -> Iterator[Path]:
    if os.path.isfile(folder / _MANIFEST):
        yield folder
    elif depth:
        try:
            inner = [p for p in folder.iterdir() if not p.name.startswith(".") and os.path.isdir(p)]
        except OSError:
            return
        for child in inner:
            if not any(os.path.exists(child / marker) for marker in _IGNORED):
                yield from _packages_in(child, depth - 1)


def _name_of(package: Path) -> str:
    """A clone's folder is often named otherwise than its package."""
    try:
        return ElementTree.parse(package / _MANIFEST).findtext("name", package.name).strip()
    except (OSError, ValueError, LookupError, ElementTree.ParseError):
        return package.name
