"""The private modules that earlier releases named in their pickles."""

import sys
from importlib import import_module
from types import ModuleType

_MODULES = (
    *("_book", "_extras", "_fit", "_fits", "_saved", "_table"),
    *("_files", "_files.column", "_files.exposures", "_files.quotes", "_files.rates"),
    "_files.trades",
)
_ERRORS = {"AmbiguousError": "InputError", "MissingExtraError": "_MissingExtraError"}


class _FormerModule(ModuleType):
    """Finds a function or an error where it is today."""

    def __getattr__(self, name: str) -> object:
        if name in _ERRORS:
            return getattr(import_module("conic_cds.errors"), _ERRORS[name])
        package = import_module("conic_cds")
        if name not in package.__all__:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(package, name)


def install() -> None:
    for module in _MODULES:
        sys.modules[f"conic_cds.{module}"] = _FormerModule(f"conic_cds.{module}")
