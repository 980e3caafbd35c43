"""The user's models of the crust and the mantle."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from corecoda.errors import InputError
from corecoda.synthetic.earth import EarthModel, read_model
from scripts.formats.crust import Crust, read_crust
from scripts.formats.tomography import Tomography, read_tomography

log = logging.getLogger("corecoda")

WAVES = ("vp", "vs")


@dataclass(frozen=True)
class Structure:
    """A crust, a mantle's model for each of WAVES that has one, and the Earth that they change."""

    crust: Crust | None
    mantle: Mapping[str, Tomography]
    reference: EarthModel


def read_structure(keys: Mapping[str, Any]) -> Structure | None:
    """From the config's `reference`. None if that names neither a crust nor a mantle."""
    crust = None
    if keys["crust"]:
        with _naming("reference.crust"):
            crust = read_crust(keys["crust"])

    mantle = {}
    for wave in WAVES:
        if keys["mantle"][wave]:
            variable = keys.get("mantle_variables", {}).get(wave)
            with _naming(f"reference.mantle.{wave}"):
                mantle[wave] = read_tomography(keys["mantle"][wave], wave, variable)
            units = "absolute speeds" if mantle[wave].absolute else "percent"
            log.info("mantle.%s: %s, as %s", wave, mantle[wave].variable, units)

    if not crust and not mantle:
        return None
    return Structure(crust, mantle, read_model(keys["model"]))


@contextmanager
def _naming(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from error
