"""Optional dependencies."""

import importlib
from types import ModuleType

from conic_cds.errors import _MissingExtraError


def require(module: str, extra: str | None) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        cure = f"pip install {package}"
        if extra:
            cure += f", or install the {extra} extra from the source folder: "
            cure += f'pip install ".[{extra}]"'
        raise _MissingExtraError(f"this needs {package}, which is missing; run {cure}") from error
