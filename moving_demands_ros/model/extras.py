"""Further values on a named tuple, which still unpacks as it did without them."""

from __future__ import annotations

from typing import Any, TypeVar

_T = TypeVar("_T")


class Extras:
    """Mixed into a subclass of a named tuple, whose class attributes are the values' defaults."""

    def _replace(self, **changes: Any) -> Any:
        copy = super()._replace(**changes)  # type: ignore[misc]
        vars(copy).update(vars(self))
        return copy


def extended(kind: type[_T], row: Any, **extras: object) -> _T:
    """`row` as a `kind`, with these values beside any that it has."""
    copy = kind(*row)
    vars(copy).update(getattr(row, "__dict__", {}), **extras)
    return copy
