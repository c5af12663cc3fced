"""Where the shipped settings and robot descriptions are."""

from __future__ import annotations

from pathlib import Path

PACKAGE = "moving_demands_ros"


def share(*parts: str) -> Path:
    """A path under the package's shared files, in a checkout or any kind of install."""
    here = Path(__file__).resolve()
    candidates = [here.parents[2], *(folder / "share" / PACKAGE for folder in here.parents)]
    for folder in candidates:
        if (folder / "package.xml").is_file():
            return folder.joinpath(*parts)
    raise FileNotFoundError(f"share/{PACKAGE} is missing from the installation at {here.parent}")
