"""Equality for frozen dataclasses that hold arrays, which their own `==` cannot compare."""

from collections.abc import Hashable
from dataclasses import fields
from typing import Any

import numpy as np


def _same(first: object, second: object) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return np.array_equal(first, second, equal_nan=first.dtype.kind == "f")
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return False
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[it], second[it]) for it in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, Exception) and isinstance(second, Exception):
        return first.args == second.args
    return first == second


class ComparedByState:
    """Compared and pickled by its state, which by default is its fields. A class whose state is
    not its arguments has a `_restore` that takes it."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _state(self: Any) -> tuple[Any, ...]:
        return tuple(getattr(self, it.name) for it in fields(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return _same(self._state(), other._state())

    def __hash__(self) -> int:
        return hash(tuple(it for it in self._state() if isinstance(it, Hashable)))

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr(type(self), "_restore", type(self)), self._state()
