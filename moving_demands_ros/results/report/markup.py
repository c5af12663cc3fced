"""Builds HTML in which any plain string stays text, and words figures for it."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

NOTHING = "–"


class Html(str):
    """Markup that is safe as it stands."""


def join(*children: str) -> Html:
    """The children one after another, with those that are not `Html` escaped."""
    return Html("".join(c if isinstance(c, Html) else html.escape(c) for c in children))


def tag(selector: str, *children: str, **attributes: object) -> Html:
    """An element from `name.class.class`. Underscores in attribute names become hyphens."""
    name, *classes = selector.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    listed = "".join(
        f' {key.replace("_", "-")}="{html.escape(str(value))}"' for key, value in attributes.items()
    )
    return Html(f"<{name}{listed}>{join(*children)}</{name}>")


def section(title: str, lead: str, *children: str) -> Html:
    """A part of the page, with a heading and a line that says how to read it."""
    anchor = title.lower().replace(" ", "-")
    heading = tag("header", tag("h2", title, id=anchor), tag("p", lead))
    return Html(tag("section", heading, *children, aria_labelledby=anchor) + "\n")


def table(label: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """A table whose rows each start with their heading. It scrolls sideways if it must."""
    head = tag("tr", *(tag("th", column, scope="col") for column in columns))
    body = (
        tag("tr", tag("th", first, scope="row"), *(tag("td", cell) for cell in cells))
        for first, *cells in rows
    )
    contents = tag("table", tag("thead", head), tag("tbody", *body))
    return tag("div.scroll", contents, role="group", aria_label=label, tabindex=0)


def percent(share: float | None) -> str:
    """A share. Only all is 100%, and only none is 0%."""
    if share is None:
        return NOTHING
    if share in (0, 1):
        return f"{share:.0%}"
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}"


def number(value: float | None) -> str:
    """A figure to about three digits."""
    if value is None:
        return NOTHING
    return f"{value:,.{2 if abs(value) < 10 else 1 if abs(value) < 1000 else 0}f}"


def seconds(value: float | None) -> str:
    """A delay (s)."""
    return NOTHING if value is None else f"{number(value)}\N{NO-BREAK SPACE}s"


def span(time: float) -> str:
    """A length of time (s) in its two largest units."""
    minutes, rest = divmod(round(time), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours:,} h {minutes} min"
    return f"{minutes} min {rest} s" if minutes > 0 else f"{time:.1f} s"


def clock(time: float) -> str:
    """A moment (s) as the player shows it: m:ss.s or h:mm:ss.s."""
    minutes, rest = divmod(round(abs(time), 1), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{'−' * (time < 0)}{f'{hours}:{minutes:02}' if hours else minutes}:{rest:04.1f}"


def counted(count: int, noun: str) -> str:
    """Such as `1 part` or `2,000 parts`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
