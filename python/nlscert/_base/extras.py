"""Late imports of the optional dependencies."""

import importlib
from types import ModuleType
from typing import Literal


def require(module: str, extra: Literal["plot", "mesh", "xarray"]) -> ModuleType:
    """Import `module`, or raise an ImportError that names the extra which installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which cannot be imported ({error}). "
            f'Install the "{extra}" extra: run pip install ".[{extra}]" in the nlscert checkout, '
            f"or pip install {module.partition('.')[0]}.",
            name=module,
        ) from error
