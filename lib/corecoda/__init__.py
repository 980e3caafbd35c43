"""Core-phase travel times from the late coda of large earthquakes.

A module's `__all__` lists its public names, which later versions keep. The rest serve those.
"""

import sys
from importlib import import_module
from typing import Any

from corecoda.moved import OldPaths

__version__ = "0.2.0"

# Imported when they are first asked for, so that no job waits for pandas.
_MODULE_OF = {"run": "corecoda.running", "open_study": "corecoda.study", "Study": "corecoda.study"}
__all__ = list(_MODULE_OF)

sys.meta_path.append(OldPaths())


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'corecoda' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)
