"""Earth models that have no Q of their own, and take another's."""

from pathlib import Path

from corecoda.synthetic.earth import EarthModel, read_model


def read_model_with_q(name_or_path: str | Path, donor: EarthModel) -> EarthModel:
    """As `read_model`, but rows of four columns get the donor's Q, and .tvel files are read."""
    return read_model(name_or_path, donor)
