"""How one setting is declared and checked. The settings themselves are in `sections`."""

from __future__ import annotations

import dataclasses
import math
import numbers
from collections.abc import Sequence
from typing import Any, TypeVar

from moving_demands_ros.common.errors import InputError, suggest
from moving_demands_ros.settings import policy_names

Value = bool | int | float | str | tuple[float, ...]
_T = TypeVar("_T", bound=Value)


class SettingError(InputError):
    """A refused setting. `key` lets the reader of a file add the line it stood on."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key} {self.problem}"


@dataclasses.dataclass(frozen=True)
class Setting:
    """The type, range and meaning of one setting. Its type is that of its default."""

    default: Value
    doc: str
    unit: str = ""
    above: float | None = None
    least: float | None = None
    most: float | None = None
    infinite: bool = False
    choices: Sequence[str] = ()
    lengths: Sequence[int] = ()
    single: bool = False
    """Whether one number may stand for a list of it."""
    words: bool = False
    """Whether a list of words may stand for the text that has spaces between them."""
    is_policy: bool = False
    """Whether it also takes a user's own policy, which it keeps as `FILE.py:Class` or the like."""

    @property
    def allowed(self) -> str:
        """The values it takes, in words."""
        if self.choices:
            return ", ".join([*self.choices, *[policy_names.FORMS] * self.is_policy])
        limits = {"above": self.above, "at least": self.least, "at most": self.most}
        words = [f"{word} {limit:g}" for word, limit in limits.items() if limit is not None]
        return " and ".join(words) + (", or .inf" if self.infinite else "")

    def checked(self, key: str, value: object) -> Value:
        """`value` in this setting's type, or a `SettingError` that says why not."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise SettingError(key, f"is {value!r}, but must be true or false.")
            return value
        if isinstance(self.default, str):
            return self._text(key, value)
        if isinstance(self.default, tuple):
            return self._numbers(key, value)
        number = self._number(key, value)
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise SettingError(key, f"is {value!r}, but must be a whole number.")
        return value if isinstance(value, int) else int(number)

    def _text(self, key: str, value: object) -> str:
        if self.words and isinstance(value, list | tuple):
            if not all(isinstance(word, str) and len(word.split()) == 1 for word in value):
                raise SettingError(key, f"is {list(value)}, but each entry must be one word.")
            return " ".join(value)
        if not isinstance(value, str):
            raise SettingError(key, f"is {value!r}, but must be text.")
        if not self.choices:
            return value
        for choice in self.choices:
            if choice.lower() == value.strip().lower():
                return choice
        if self.is_policy and policy_names.split_reference(value.strip()):
            return value.strip()
        installed = policy_names.installed() if self.is_policy else {}
        if value.strip() in installed:
            return installed[value.strip()]  # So a run's settings open where it is not installed.
        hint = suggest(value, [*self.choices, *installed])
        if not hint.startswith("Choose"):
            hint += f" The choices are: {self.allowed}."
        elif self.is_policy:
            hint += " Name your own as FILE.py:Class or module:Class."
        raise SettingError(key, f"is {value!r}, which is unknown. {hint}")

    def _numbers(self, key: str, value: object) -> tuple[float, ...]:
        if self.single and isinstance(value, numbers.Real):
            value = [value]
        if isinstance(value, str) or not isinstance(value, Sequence):
            raise SettingError(key, f"is {value!r}, but must be a list of numbers.")
        if (value or self.default) and self.lengths and len(value) not in self.lengths:
            wanted = " or ".join(map(str, self.lengths))
            raise SettingError(key, f"is {list(value)}, but must hold {wanted} numbers.")
        return tuple(self._number(key, item) for item in value)

    def _number(self, key: str, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise SettingError(key, f"is {value!r}, but must be a number.")
        try:
            number = float(value)
        except OverflowError:
            raise SettingError(key, f"is {value}, which is too large.") from None
        if self.infinite and number == math.inf:
            return number
        if not math.isfinite(number):
            raise SettingError(key, f"is {value}, but must be a finite number.")
        if (
            (self.above is not None and number <= self.above)
            or (self.least is not None and number < self.least)
            or (self.most is not None and number > self.most)
        ):
            limits = f"{self.allowed} ({self.unit})" if self.unit else self.allowed
            in_degrees = self.unit.partition("/")[0] == "rad" and abs(number) > math.tau
            hint = f" If that is degrees, write {math.radians(number):.4g}." * in_degrees
            raise SettingError(key, f"is {value}, but must be {limits}.{hint}")
        return number


def setting(default: _T, doc: str, unit: str = "", **limits: Any) -> _T:
    """A dataclass field that carries its `Setting`."""
    declared = Setting(default, doc, unit, **limits)
    return dataclasses.field(default=default, metadata={"setting": declared})


def settings_of(section: Any) -> dict[str, Setting]:
    """The settings that a section's dataclass declares, by name."""
    return {f.name: f.metadata["setting"] for f in dataclasses.fields(section) if f.metadata}
