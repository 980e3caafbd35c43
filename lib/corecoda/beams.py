"""A beamformer's output, read from a table."""

from pathlib import Path

from corecoda.moved import import_from_workflow
from corecoda.theory import Beam

__all__ = ["read_beam"]


def read_beam(path: Path | str, pair_azimuth_deg: float) -> Beam:
    """The beam as one station pair sees it, read as the workflow reads `theory.beam`.

    Args:
        path: A table of azimuth_deg (where the waves come from), amplitude and uncertainty.
        pair_azimuth_deg: From station A to station B, in degrees clockwise from north.
    """
    return import_from_workflow("scripts.formats.beams").read_beam(path, pair_azimuth_deg)
