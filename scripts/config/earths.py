"""Earth models that have no Q of their own, and take another's."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from corecoda.synthetic.earth import (
    EarthModel,
    Level,
    checked_model,
    model_path,
    model_rows,
    parse_level,
)


def read_model_with_q(name_or_path: str | Path, donor: EarthModel) -> EarthModel:
    """As `read_model`, but rows of four columns get the donor's Q, and .tvel files are read."""
    path = model_path(name_or_path, needs_q=False)
    rows = model_rows(path, header_lines=2 if path.suffix == ".tvel" else 0)

    def levels() -> Iterator[tuple[str, Level]]:
        above = None
        for place, fields in rows:
            if len(fields) == 4:
                above = _with_q(parse_level([*fields, "0", "0"], place), above, donor)
            else:
                above = parse_level(fields, place)
            yield place, above

    borrowed = any(len(fields) == 4 for _, fields in rows)
    return replace(checked_model(path, levels()), q_from=donor.name if borrowed else "")


def _with_q(level: Level, above: Level | None, donor: EarthModel) -> Level:
    """The donor's Q at this depth, in the nearest rock that is solid or fluid as this is."""
    # The first of a jump's two rows belongs to the rock above it.
    depth_km = level.depth_km + (1e-3 if above and above.depth_km == level.depth_km else -1e-3)
    spans = [
        (a, b)
        for a, b in pairwise(donor.levels)
        if a.depth_km < b.depth_km and bool(a.vs_km_s) == bool(level.vs_km_s)
    ] or [(donor.levels[0], donor.levels[-1])]
    a, b = min(
        spans, key=lambda span: max(span[0].depth_km - depth_km, depth_km - span[1].depth_km)
    )
    share = min(max((depth_km - a.depth_km) / (b.depth_km - a.depth_km), 0), 1)
    return level._replace(qp=a.qp + share * (b.qp - a.qp), qs=a.qs + share * (b.qs - a.qs))
