"""The text of errors and notes, which keeps its place and its options until it is shown."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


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


# Pickled errors then name a module that stays.
Place.__module__ = Option.__module__ = Message.__module__ = "conic_cds.errors"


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


def for_command(text: str) -> str:
    return str(text.with_options(Option.in_command)) if isinstance(text, Message) else text
