"""The one error that users are meant to see."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad settings, files or arguments. The message names the place and the value."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the choice closest to `word`, or else listing them all."""
    choices = sorted(choices)
    lowered = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), lowered, n=1, cutoff=0.7)
    return f"Did you mean {lowered[close[0]]}?" if close else f"Choose from: {', '.join(choices)}."
