"""The steps from a model's file to its levels."""

import logging
from pathlib import Path

from corecoda.synthetic.model_files import checks, conventions
from corecoda.synthetic.model_files.layouts import read_profile
from corecoda.synthetic.model_files.profile import Level


def read_levels(path: Path, deepest_source_km: float) -> tuple[list[Level], bool]:
    """The checked levels, and whether the file has Q. What was assumed or changed is logged."""
    profile = read_profile(path)
    conventions.to_kilometres(profile)
    conventions.to_depths(profile)
    conventions.to_isotropic(profile)
    conventions.remove_ocean(profile)
    checks.check_rock(profile, deepest_source_km)
    conventions.to_qp_and_qs(profile)
    checks.check_q(profile)
    conventions.to_one_second(profile)
    if profile.notes:
        logging.getLogger("corecoda").warning("%s: %s", path, "; ".join(profile.notes))
    return profile.levels(), "qs" in profile.columns
