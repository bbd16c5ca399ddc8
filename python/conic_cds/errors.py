"""The errors that this package raises."""

from typing import Literal, Self

from conic_cds._model.messages import Message, Option, Place, option

__all__ = ["CalibrationError", "ConicCdsError", "InputError"]

_Reason = Literal[
    "needs a negative hazard rate", "above what default pays", "wider than any gamma gives"
]
_Kind = Literal["invalid", "missing", "ambiguous", "unreadable", "calibration"]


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
        # The core knows no command, and this is the one option that it advises.
        before, keyword, after = message.partition("on_failure")
        if keyword:
            message = before + option(keyword, None) + after
        super().__init__(message, tenor, reason)
        self.tenor = tenor
        self.reason = reason

    def __str__(self) -> str:
        return str(self.args[0])
