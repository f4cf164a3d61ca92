"""Importing what only an extra installs."""

import importlib
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import a module, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(
            f"This needs {package}, which comes with mne-quasiperiodic[{extra}]. "
            f'In a copy of the repository, run: pip install ".[{extra}]"'
        ) from error
