"""Reading nested data, as from TOML or JSON, with errors that name the key."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from ..messages.checks import finite, suggestion

_T = TypeVar("_T")
# For each kind of value: the types that it may have, and what to call it.
_KINDS: dict[type, tuple[Any, str]] = {
    float: (Real, "a number, such as 1.5"),
    int: (Integral, "a whole number, such as 128"),
    bool: (bool, "true or false"),
    str: (str, "text in quotes"),
    list: (list | tuple | np.ndarray, "a list in square brackets"),
    dict: (Mapping, "a table"),
}


class Section:
    """A table of keys, which knows its own dotted name."""

    def __init__(self, data: object, name: str = "") -> None:
        if not isinstance(data, Mapping):
            raise ValueError(f"{name} must be a table, not {data!r}")
        self.data, self.name = data, name

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def path(self, key: str) -> str:
        """The dotted name of a key."""
        return f"{self.name}.{key}" if self.name else key

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse any other key."""
        keys = list(keys)
        for key in self.data:
            if f"{key}_deg" in keys:
                raise ValueError(f"{self.path(key)} must name its unit: use {key}_deg or {key}_rad")
            if key not in keys:
                raise ValueError(f"unknown key {self.path(key)!r}; {suggestion(key, keys)}")

    def get(self, key: str, *kinds: type) -> Any:
        """The value of a key that must be there, and be of one of the `kinds`."""
        wanted = " or ".join(_KINDS[kind][1] for kind in kinds)
        if key not in self.data:
            raise ValueError(f"{self.path(key)} is missing; give {wanted}")
        value = self.data[key]
        fits = any(isinstance(value, _KINDS[kind][0]) for kind in kinds)
        if not fits or (isinstance(value, bool) and bool not in kinds):
            raise ValueError(f"{self.path(key)} must be {wanted}, not {value!r:.60}")
        return value

    def choice(self, key: str, known: Iterable[str]) -> str:
        """The value of a key that must be one of the `known` words."""
        value, known = self.get(key, str), list(known)
        if value not in known:
            raise ValueError(f"unknown {self.path(key)} {value!r}; {suggestion(value, known)}")
        return value

    def present(self, **kinds: type | tuple[type, ...]) -> dict[str, Any]:
        """The values of those of the given keys that are there."""
        return {
            key: self.get(key, *(kind if isinstance(kind, tuple) else (kind,)))
            for key, kind in kinds.items()
            if key in self.data
        }

    def angle(self, name: str, kind: type = float) -> dict[str, Any]:
        """``{name: radians}`` from the key `name`_deg or `name`_rad, or ``{}`` from neither."""
        degrees, radians = f"{name}_deg", f"{name}_rad"
        if degrees in self and radians in self:
            raise ValueError(f"give {self.path(degrees)} or {radians}, not both")
        if radians in self:
            return {name: self.get(radians, kind)}
        if degrees not in self:
            return {}
        value = self.get(degrees, kind)
        if kind is float:
            return {name: math.radians(finite(self.path(degrees), value))}
        return {name: self.build(lambda: np.radians(np.array(value, float)))}

    def section(self, key: str) -> Section:
        """A table inside this one; an empty one if it is not there."""
        return Section(self.data.get(key, {}), self.path(key))

    def build(self, make: Callable[..., _T], **arguments: object) -> _T:
        """Call `make`, and say in any error which table the arguments came from."""
        try:
            return make(**arguments)
        except (ValueError, TypeError, OverflowError) as error:
            raise ValueError(f"{self.name}: {error}") from None


def angle_keys(*names: str) -> list[str]:
    """The keys under which these angles may be given."""
    return [f"{name}_{unit}" for name in names for unit in ("deg", "rad")]
