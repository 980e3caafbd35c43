"""The normal modes of an Earth as the config describes it."""

from collections.abc import Mapping
from typing import Any

from corecoda.synthetic.earth import EarthModel, read_model
from corecoda.synthetic.modes import Modes, mode_band_hz
from scripts.config.earths import read_model_with_q
from scripts.simulate.cache import cached_modes
from scripts.simulate.degrees import check_solvable


def modes_of_earth(
    settings: Mapping[str, Any], band_s: tuple[float, float], threads: int, toroidal: bool
) -> Modes:
    """The modes that a band needs, unless the solver would take hours over them.

    Args:
        settings: One section of the config, `synthetic` or `reference`, under its name. It has
            `model` and `degrees`. A compared model also has `q_from`, the model that lends it Q.
        band_s: The shortest and the longest period.
        threads: How many degrees to solve at once.
        toroidal: Whether to add the toroidal modes, which only horizontal components record.
    """
    (section,) = settings
    earth = settings[section]
    check_solvable([band_s], earth["degrees"], section)
    model = _earth_model(earth)
    return cached_modes(model, tuple(earth["degrees"]), mode_band_hz([band_s]), threads, toroidal)


def _earth_model(earth: Mapping[str, Any]) -> EarthModel:
    if "q_from" in earth:
        return read_model_with_q(earth["model"], donor=read_model(earth["q_from"]))
    return read_model(earth["model"])
