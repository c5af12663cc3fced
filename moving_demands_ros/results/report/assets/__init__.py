"""The page's HTML, CSS and JavaScript, and the one file that they are inlined in."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from pathlib import Path
from string import Template
from typing import Any

from moving_demands_ros.results.report.markup import join

_SCRIPTS = ("common", "charts", "map", "outfeed", "timeline", "tool", "stage", "player", "main")


def asset(name: str) -> str:
    """The text of a file in this folder."""
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def document(
    title: str, body: Sequence[str], runs: Sequence[dict[str, Any]], policies: Sequence[str] = ()
) -> str:
    """The page. Its security policy allows its own script, and no other nor any request."""
    script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    data = {"runs": runs, "policies": policies}
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, ensure_ascii=False)
    return Template(asset("page.html")).substitute(
        title=html.escape(title),
        style=asset("page.css") + asset("figures.css"),
        body=join(*body),
        data=text.replace("<", "\\u003c"),  # So that no text can end the element.
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
