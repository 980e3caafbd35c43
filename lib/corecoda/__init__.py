"""Core-phase travel times from the late coda of large earthquakes."""

import sys

from corecoda.moved import OldPaths

__version__ = "0.1.0"

sys.meta_path.append(OldPaths())
