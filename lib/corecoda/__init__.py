"""Core-phase travel times from the late coda of large earthquakes.

A module's `__all__` lists its public names, which later versions keep. The rest serve those.
"""

import sys

from corecoda.moved import OldPaths

__version__ = "0.2.0"

sys.meta_path.append(OldPaths())
