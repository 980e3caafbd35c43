"""The layers of `models.fit`, and the Earth model that changes in them make."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from corecoda.errors import ConfigError
from corecoda.synthetic.earth import EarthModel, Level

COLUMNS = {"vp": "vp_km_s", "vs": "vs_km_s", "density": "density_g_cm3"}
# Models put one boundary a few km apart, and a sliver beyond it is never what was meant.
SNAP_KM = 5.0


@dataclass(frozen=True)
class FitLayer:
    name: str
    property: str
    top_km: float
    bottom_km: float


def read_layers(entries: Sequence[Mapping[str, Any]], model: EarthModel) -> list[FitLayer]:
    """With each edge on the model's boundary, if one is near. ConfigError gives the mend."""
    jumps_km = [a.depth_km for a, b in pairwise(model.levels) if a.depth_km == b.depth_km]
    fluid_km = [level.depth_km for level in model.levels if not level.vs_km_s]

    def snapped_km(depth_km: float) -> float:
        nearest = min([0, *jumps_km, model.radius_km], key=lambda each: abs(each - depth_km))
        return nearest if abs(nearest - depth_km) <= SNAP_KM else round(depth_km, 3)

    layers: list[FitLayer] = []
    for entry in entries:
        where, edges_km = f"models.fit: {entry['name']}", (entry["top_km"], entry["bottom_km"])
        layer = FitLayer(entry["name"], entry["property"], *map(snapped_km, edges_km))
        if min(edges_km) < 0 or max(layer.top_km, layer.bottom_km) > model.radius_km:
            raise ConfigError(
                f"{where} lies outside the Earth; give depths from 0 to {model.radius_km:g} km"
            )
        if layer.top_km >= layer.bottom_km:
            raise ConfigError(f"{where}: bottom_km must lie below top_km; both are depths")
        in_fluid = fluid_km and layer.top_km < fluid_km[-1] and layer.bottom_km > fluid_km[0]
        if layer.property == "vs" and in_fluid:
            raise ConfigError(
                f"{where}: the outer core, {fluid_km[0]:g}–{fluid_km[-1]:g} km, is fluid and has "
                "no shear speed; keep the layer above or below it, or fit vp"
            )
        if layer.name in (each.name for each in layers):
            raise ConfigError(f"{where} stands twice; give each layer its own name")
        layers.append(layer)
    return layers


def changed_model(
    model: EarthModel, layers: Sequence[FitLayer], changes: Collection[float]
) -> EarthModel:
    """Each layer's property is multiplied by 1 + its change, between jumps at its edges."""
    edges_km = {edge for layer in layers for edge in (layer.top_km, layer.bottom_km)}
    levels: list[Level] = []
    for above, below in pairwise(model.levels):
        inner_km = sorted(edge for edge in edges_km if above.depth_km < edge < below.depth_km)
        for top_km, bottom_km in pairwise([above.depth_km, *inner_km, below.depth_km]):
            for depth_km in (top_km, bottom_km) if bottom_km > top_km else ():
                share = (depth_km - above.depth_km) / (below.depth_km - above.depth_km)
                values = (a * (1 - share) + b * share for a, b in zip(above, below, strict=True))
                level = Level(*values)._replace(depth_km=depth_km)
                for layer, change in zip(layers, changes, strict=True):
                    if layer.top_km <= top_km and bottom_km <= layer.bottom_km:
                        column = COLUMNS[layer.property]
                        level = level._replace(**{column: getattr(level, column) * (1 + change)})
                at_edge = depth_km == top_km and top_km in edges_km
                if not levels or level != levels[-1] or at_edge:
                    levels.append(level)
    return EarthModel(model.name, tuple(levels))


def as_nd(model: EarthModel, comment: str) -> str:
    """The text of a .nd file."""
    rows = ("{:9.3f} {:10.6f} {:10.6f} {:10.6f} {:10.3f} {:10.3f}".format(*x) for x in model.levels)
    head = (f"# {line}" for line in [*comment.splitlines(), "depth (km), vp, vs, density, Qp, Qs"])
    return "\n".join([*head, *rows]) + "\n"
