"""Earth models that have no Q of their own, and take another's."""

from itertools import pairwise
from pathlib import Path

from corecoda.synthetic.earth import DEEPEST_SOURCE_KM, EarthModel, Level, model_path
from corecoda.synthetic.model_files.reading import read_levels


def read_model_with_q(name_or_path: str | Path, donor: EarthModel) -> EarthModel:
    """As `read_model`, but a model without Q, such as a .tvel file, gets the donor's."""
    path = model_path(name_or_path, needs_q=False)
    levels, has_q = read_levels(path, DEEPEST_SOURCE_KM)
    if has_q:
        return EarthModel(path.stem, tuple(levels))
    lent = (_with_q(level, above, donor) for above, level in pairwise([None, *levels]) if level)
    return EarthModel(path.stem, tuple(lent), q_from=donor.name)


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
