"""What a radial model of the Earth can hold. Each error names the row and the likely cause."""

import math
from itertools import pairwise
from statistics import median

from corecoda.errors import InputError
from corecoda.synthetic.model_files.profile import Level, Profile

VP_KM_S = (1.0, 20.0)
DENSITY_G_CM3 = (0.8, 20.0)
SLOWEST_SOLID_VS_KM_S = 0.1  # a slower layer stands for a fluid, and would need a very fine mesh
LEAST_Q = 10
USUAL_QS = (30, 5000)  # of the median solid row. Experiments may leave this range.
RADIUS_KM = (6300, 6400)
EARTH_MASS_KG = 5.972e24
MASS_TOLERANCE = 0.1  # published models are within 1 %, and experiments need room


def check_rock(profile: Profile, deepest_source_km: float) -> None:
    """The depths, speeds and densities of each row, and then the whole."""
    levels = profile.levels()
    for row, level in enumerate(levels):
        fault = _fault_in_rock(level) or _fault_in_fluid(level, deepest_source_km)
        if fault := fault or _fault_in_order(level, levels[row - 1] if row else None):
            raise profile.error(row, fault)
    if not RADIUS_KM[0] <= levels[-1].depth_km <= RADIUS_KM[1]:
        raise profile.error(
            -1,
            f"the model ends at {levels[-1].depth_km:g} km, "
            "but must end at the Earth's centre, near 6371 km",
        )
    share = mass_kg(levels) / EARTH_MASS_KG
    if abs(share - 1) > MASS_TOLERANCE:
        raise InputError(
            f"{profile.path}: its densities give {share:.2f} times the Earth's mass; "
            "check which column holds the density, and its unit"
        )


def check_q(profile: Profile) -> None:
    for row, level in enumerate(profile.levels()):
        if any(q != 0 and q < LEAST_Q for q in (level.qp, level.qs)):
            raise profile.error(
                row,
                f"Qp is {level.qp:g} and Qs {level.qs:g}, but Q must be {LEAST_Q} or more, or 0 "
                "for no loss; is it given as 1/Q or 1000/Q?",
            )
    if "qs" in profile.columns:
        typical = median(level.qs for level in profile.levels() if level.vs_km_s)
        if not USUAL_QS[0] <= typical <= USUAL_QS[1]:
            profile.notes.append(f"its Qs is about {typical:g}, where the Earth's is 80 to 600")


def mass_kg(levels: list[Level]) -> float:
    """Simpson's rule is exact for a density that is linear in each shell."""
    radius_km, total = levels[-1].depth_km, 0.0
    for top, bottom in pairwise(levels):
        outer_km, inner_km = radius_km - top.depth_km, radius_km - bottom.depth_km
        ends = top.density_g_cm3 * outer_km**2 + bottom.density_g_cm3 * inner_km**2
        middle = (top.density_g_cm3 + bottom.density_g_cm3) / 2 * ((outer_km + inner_km) / 2) ** 2
        total += 4 * math.pi * (outer_km - inner_km) * (ends + 4 * middle) / 6
    return total * 1e12  # from g/cm³ × km³


def _fault_in_rock(level: Level) -> str:
    advice = "check its unit, and the order of the columns"
    for name, value, (low, high), unit in (
        ("vp", level.vp_km_s, VP_KM_S, "km/s"),
        ("the density", level.density_g_cm3, DENSITY_G_CM3, "g/cm³"),
    ):
        if not low <= value <= high:
            return f"{name} is {value:g}, outside {low:g} to {high:g} {unit}; {advice}"
    if not 0 <= level.vs_km_s < level.vp_km_s * math.sqrt(3 / 4):
        return f"vs is {level.vs_km_s:g}, but must lie between 0 and 0.866 vp; {advice}"
    return ""


def _fault_in_fluid(level: Level, deepest_source_km: float) -> str:
    if 0 < level.vs_km_s < SLOWEST_SOLID_VS_KM_S:
        if level.vp_km_s < 2:
            return (
                f"vs is {level.vs_km_s:g} km/s, so this is an ocean written as a solid; "
                "set its vs to 0, and the crust below will take its place"
            )
        return f"vs is {level.vs_km_s:g} km/s, which no solid has; check its unit (a fluid has 0)"
    if level.vs_km_s == 0 and level.depth_km <= deepest_source_km:
        return (
            f"vs is 0 at {level.depth_km:g} km, but stations and earthquakes need rock down to "
            f"{deepest_source_km:g} km; only an ocean that ends at a jump to the crust is replaced"
        )
    return ""


def _fault_in_order(level: Level, above: Level | None) -> str:
    if above is None:
        return f"the first depth is {level.depth_km:g} km, not 0" if level.depth_km else ""
    if level.depth_km < above.depth_km:
        return f"the depth {level.depth_km:g} km follows {above.depth_km:g} km; it must increase"
    if level.depth_km > above.depth_km and (level.vs_km_s == 0) != (above.vs_km_s == 0):
        return "solid and fluid must meet at a jump: give the boundary's depth on two rows"
    return ""
