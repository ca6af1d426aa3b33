"""Imports of optional packages."""

import importlib
from types import ModuleType


def require(package: str, *, extra: str) -> ModuleType:
    """Import `package`, or say which extra of owclib provides it."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise ImportError(
            f"this needs {package}, which comes with the '{extra}' extra of owclib: "
            f'run pip install ".[{extra}]" in a clone of the repository'
        ) from error
