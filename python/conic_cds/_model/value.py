"""The base of the immutable classes that are written in Python."""

from typing import Any, NoReturn

import numpy as np


def _same(first: object, second: object) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return np.array_equal(first, second, equal_nan=first.dtype.kind == "f")
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return False
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(
            _same(it, second[key]) for key, it in first.items()
        )
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, Exception) and isinstance(second, Exception):
        return first.args == second.args
    return first == second


class Value:
    """Immutable; compared and pickled by the arguments that build it, by default its fields."""

    def __init__(self, *fields: object, **named: object) -> None:
        """The fields are the class's annotated names, in order."""
        fields += tuple(named[name] for name in self._fields()[len(fields) :])
        vars(self).update(zip(self._fields(), fields, strict=True))
        for field in fields:
            if isinstance(field, np.ndarray):
                field.flags.writeable = False

    @classmethod
    def _fields(cls) -> list[str]:
        return next([*it.__annotations__] for it in cls.__mro__ if Value in it.__bases__)

    def _arguments(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self._fields())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return _same(self._arguments(), other._arguments())

    def __hash__(self) -> int:
        fields = self._arguments()
        return hash(tuple(it for it in fields if not isinstance(it, np.ndarray | list | dict)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()
