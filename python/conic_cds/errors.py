"""The package's errors, whose text keeps its place and its options until it is shown."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, Self, get_args

__all__ = ["CalibrationError", "ConicCdsError", "InputError"]

_Reason = Literal[
    "needs a negative hazard rate", "above what default pays", "wider than any gamma gives"
]
_Kind = Literal["invalid", "missing", "ambiguous", "unreadable", "calibration"]


class Place(NamedTuple):
    """Where in its input an error is. What is not known is `None`."""

    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None


def _quoted(value: str) -> str:
    return value if value.isalnum() else repr(value)


class Option(NamedTuple):
    """An option as Python and as the command spell it, with any value to give it."""

    keyword: str
    flag: str
    value: str | dict[str, str] | None = ""
    """`None` where the text around it says the rest."""

    def in_command(self) -> str:
        if not isinstance(self.value, dict):
            return f"--{self.flag} {_quoted(self.value)}" if self.value else f"--{self.flag}"
        ((role, header),) = self.value.items()
        return f"--{self.flag} {role}={_quoted(header)}"

    def __str__(self) -> str:
        if self.value is None:
            return self.keyword
        value = repr(self.value) if self.value else ""
        return f"{self.keyword}={value} ({self.in_command()} in the command)"


_NOWHERE = Place()


class Message(str):
    """Text for a Python user. `+` keeps its parts, which an f-string would lose."""

    parts: tuple[str | Option, ...]
    place: Place

    def __new__(cls, *parts: str | Option, place: Place = _NOWHERE) -> "Message":
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts, message.place = (), place
        for part in parts:
            if isinstance(part, Message):
                message.parts += part.parts
                pairs = zip(message.place, part.place, strict=True)
                message.place = Place._make(own or other for own, other in pairs)
            else:
                message.parts += (part,)
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def with_options(self, change: Callable[[Option], Option | str]) -> "Message":
        parts = (change(it) if isinstance(it, Option) else it for it in self.parts)
        return Message(*parts, place=self.place)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts, {"place": self.place}


def _flag(keyword: str) -> str:
    return {"cell_range": "range", "columns": "column"}.get(keyword, keyword.replace("_", "-"))


def option(keyword: str, value: str | dict[str, str] | None = "") -> str:
    return Message(Option(keyword, _flag(keyword), value))


def prefixed(table: str, keyword: str, *, in_python: bool = False) -> Option:
    """The option of a command's second table, such as `--rates-unit`."""
    return Option(f"{table}_{keyword}" if in_python else keyword, f"{table}-{_flag(keyword)}")


def column_option(role: str, header: str = "HEADER") -> str:
    return option("columns", {role: header})


def in_file(path: object) -> Message:
    return Message("standard input" if path == "-" else str(path), place=Place(file=str(path)))


def at_row(row: Any) -> str:
    return Message(f"row {row}", place=Place(row=int(row)))


def formatted(template: str, *values: str) -> str:
    """Like `str.format`, for a template with `{}` alone and with no text of the user's."""
    first, *rest = template.split("{}")
    return Message(first, *(it for pair in zip(values, rest, strict=True) for it in pair))


def joined(messages: Iterable[str], separator: str = " | ") -> str:
    """Without the empty ones."""
    text = ""
    for message in filter(None, messages):
        text = text + separator + message if text else message
    return text


def with_option(text: str, keyword: str, written: str = "") -> str:
    """The core knows no command, so the option that its text advises is found here."""
    before, found, after = text.partition(written or keyword)
    return before + option(keyword, "" if written else None) + after if found else text


def for_command(text: str) -> str:
    return str(text.with_options(Option.in_command)) if isinstance(text, Message) else text


class ConicCdsError(ValueError):
    """The base of every error of this package.

    `kind` is `invalid`, `missing`, `ambiguous`, `unreadable` or `calibration`. `place` has the
    `file`, `sheet`, `row` and `column`, as far as they are known. `option` is the keyword that
    cures it, if there is one.
    """

    kind: _Kind = "invalid"

    def __init__(self, *args: object, kind: _Kind | None = None) -> None:
        super().__init__(*args)
        self.kind = kind or self.kind

    @property
    def message(self) -> Message:
        text = self.args[0] if self.args else ""
        return text if isinstance(text, Message) else Message(str(self))

    @property
    def place(self) -> Place:
        return self.message.place

    @property
    def option(self) -> str | None:
        return next((it.keyword for it in self.message.parts if isinstance(it, Option)), None)


class InputError(ConicCdsError):
    """An argument or a file is unusable. The message names the value, the cause and the cure."""

    def _at(self, place: str) -> Self:
        return type(self)(place + ": " + self.message, kind=self.kind)


def ambiguous(message: str) -> InputError:
    return InputError(message, kind="ambiguous")


def missing(message: str) -> InputError:
    return InputError(message, kind="missing")


def unreadable(message: str) -> InputError:
    return InputError(message, kind="unreadable")


def unusable(name: str, value: object, wanted: str) -> InputError:
    return InputError(f"{name} is {value!r:.60}; give {wanted}")


def check_choice(name: str, value: object, literal: object) -> None:
    """`None` leaves the choice open."""
    if value not in (None, *get_args(literal)):
        choices = ", ".join(it if it.isidentifier() else repr(it) for it in get_args(literal))
        raise InputError(f"{name} is {value!r:.40}; choose one of {choices}")


def row_error(row: Any, fault: str, kind: _Kind | None = None) -> InputError:
    return InputError(at_row(row) + " " + fault, kind=kind)


class _WrongTypeError(InputError, TypeError):
    """An argument that must be one of the package's objects is something else."""


class _MissingExtraError(ConicCdsError, ImportError):
    """An optional dependency is not installed."""

    kind = "missing"


class CalibrationError(ConicCdsError):
    """No curve fits the quotes. The message gives the nearest quote that would fit.

    `tenor` is the first tenor that fails, and `reason` says why.
    """

    kind = "calibration"

    def __init__(self, message: str, tenor: str, reason: _Reason) -> None:
        super().__init__(with_option(message, "on_failure"), tenor, reason)
        self.tenor = tenor
        self.reason = reason

    def __str__(self) -> str:
        return str(self.args[0])
