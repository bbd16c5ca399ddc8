"""The errors that this package raises."""

from typing import Literal

__all__ = ["CalibrationError", "ConicCdsError", "InputError"]

_Reason = Literal[
    "needs a negative hazard rate", "above what default pays", "wider than any gamma gives"
]


class ConicCdsError(ValueError):
    """The base of every error of this package."""


class InputError(ConicCdsError):
    """An argument or a file is unusable. The message names the value, the cause and the cure."""


class _WrongTypeError(InputError, TypeError):
    """An argument that must be one of the package's objects is something else."""


class _MissingExtraError(ConicCdsError, ImportError):
    """An optional dependency is not installed."""


class CalibrationError(ConicCdsError):
    """No curve fits the quotes. The message gives the nearest quote that would fit.

    `tenor` is the first tenor that fails, and `reason` says why.
    """

    def __init__(self, message: str, tenor: str, reason: _Reason) -> None:
        super().__init__(message, tenor, reason)
        self.tenor = tenor
        self.reason = reason

    def __str__(self) -> str:
        return str(self.args[0])
