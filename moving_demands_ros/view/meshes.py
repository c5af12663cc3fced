"""Reads a robot's meshes, with the loader that comes with Pinocchio."""

from __future__ import annotations

import importlib
import importlib.util
import re
from pathlib import Path

import numpy as np

from moving_demands_ros.common.errors import InputError

_MOST_BYTES = 64 * 2**20
_LOADERS = ("coal", "hppfcl")  # One library, under its new and its old name.
_COLLADA_UNIT = re.compile(rb"""<unit\b[^>]*\bmeter=["']([^"']+)""")


def read_mesh(uri: str) -> bytes:
    """The x, y and z (m) of each triangle's corners, as float32. Raises `InputError`."""
    scheme, _, name = uri.rpartition("://")
    if scheme not in ("", "file"):
        raise InputError(
            "its package was not found" if scheme == "package" else "it is no local file"
        )
    if not (path := Path(name)).is_file():
        raise InputError("there is no such file")
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"it is larger than {_MOST_BYTES // 2**20} MB")
    if (library := next(filter(importlib.util.find_spec, _LOADERS), None)) is None:
        raise InputError("Pinocchio is installed without Coal, which reads meshes")
    try:
        mesh = importlib.import_module(library).MeshLoader().load(str(path))
        triangles = (mesh.tri_indices(number) for number in range(mesh.num_tris))
        corners = mesh.vertices()[[triangle[i] for triangle in triangles for i in range(3)]]
        return np.asarray(corners * _unit(path), "<f4").tobytes()
    except (RuntimeError, ValueError, OSError):
        raise InputError("it cannot be read as STL, COLLADA or OBJ") from None


def _unit(path: Path) -> float:
    """The loader leaves out a COLLADA file's unit, together with its up axis."""
    found = path.suffix.lower() == ".dae" and _COLLADA_UNIT.search(path.read_bytes())
    return float(found[1]) if found else 1.0
