"""Rewrites the tables of settings.md from the declarations: ./run python docs/make_settings.py"""

import math
from pathlib import Path

from moving_demands_ros.settings.cell import SECTIONS
from moving_demands_ros.settings.sections import PartClass
from moving_demands_ros.settings.setting import settings_of

PAGE = Path(__file__).with_name("settings.md")
MARK = "<!-- make_settings.py writes everything below this line. -->\n"


def shown(default: object) -> str:
    if isinstance(default, bool):
        return f"`{str(default).lower()}`"
    if isinstance(default, tuple):
        default = list(default) or ""
    return f"`{'.inf' if default == math.inf else default}`" if default != "" else "unset"


def tables() -> str:
    lines = []
    for name, section in {**SECTIONS, "classes.NAME": PartClass}.items():
        lines += ["", f"## `{name}`", "", section.__doc__, ""]
        lines += ["| Key | Default | Unit | Range | Meaning |", "| --- | --- | --- | --- | --- |"]
        for key, s in settings_of(section).items():
            lines.append(f"| `{key}` | {shown(s.default)} | {s.unit} | {s.allowed} | {s.doc} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition(MARK)[0] + MARK + tables())
