"""Bring a model's columns to our conventions, wherever its values leave no doubt of its own.

Ours are depths from the surface down, km and g/cm³, isotropic speeds at 1 s, Qp and Qs, and no
ocean. Each function changes the profile in place.
"""

import math
from statistics import median

from corecoda.errors import InputError
from corecoda.synthetic.model_files.profile import Profile

SPEEDS = ("vp", "vs", "vph", "vsh")
DEEPEST_OCEAN_KM = 12.0
SLOWEST_BASEMENT_VS_KM_S = 2.5  # what lies under an ocean and is slower is sediment
REFERENCE_PERIODS_S = (0.1, 1000.0)
# A column within this share of (3/4)(vp/vs)² Qs throughout the mantle is Qp, whatever its name.
QP_TOLERANCE = 0.1


def to_kilometres(profile: Profile) -> None:
    """In SI units, every value is a thousand times as large, which no Earth's range allows."""
    for name, values in profile.columns.items():
        if name in ("depth", "radius"):
            in_si = max(map(abs, values)) > 1e6
        else:
            in_si = name in (*SPEEDS, "density") and median(values) > 1000
        if in_si:
            profile.columns[name] = [round(value / 1000, 10) for value in values]


def to_depths(profile: Profile) -> None:
    """The rows from the surface down, by depth. The densest end of a model is its centre."""
    columns = profile.columns
    if columns["density"][0] > 1.5 * columns["density"][-1]:
        profile.keep(profile.rows[::-1])
    name = "depth" if "depth" in columns else "radius"
    stated = columns[name]
    if name == "depth" and "radius" in columns:
        _check_radii(profile)
    columns.pop("radius", None)
    is_radius = stated[0] > stated[-1] >= 0
    if is_radius != (name == "radius"):
        held = "radii" if is_radius else "depths"
        profile.notes.append(f"its column of {name} is read as {held}, as the densities show")
    depths_km = [stated[0] - radius for radius in stated] if is_radius else stated
    # Rows under a metre apart mean a jump. As a layer they would ruin the solver's precision.
    columns["depth"] = [round(depth_km, 3) for depth_km in depths_km]


def _check_radii(profile: Profile) -> None:
    """A table that gives both must have its other columns where they are expected, too."""
    depths_km, radii_km = profile.columns["depth"], profile.columns["radius"]
    for row in profile.rows:
        if abs(depths_km[row] + radii_km[row] - max(depths_km)) > 1:
            raise profile.error(
                row,
                f"the depth {depths_km[row]:g} and the radius {radii_km[row]:g} do not add up to "
                "the Earth's radius; check their units, and the order of the columns",
            )


def to_isotropic(profile: Profile) -> None:
    """Voigt's average of a radially anisotropic model, in Love's moduli over the density."""
    columns = profile.columns
    vph = columns.pop("vph", list(columns["vp"]))
    vsh = columns.pop("vsh", list(columns["vs"]))
    eta = columns.pop("eta", [1.0] * len(vph))
    averaged = False
    for row in profile.rows:
        vpv, vsv = columns["vp"][row], columns["vs"][row]
        if (vph[row], vsh[row], eta[row]) == (vpv, vsv, 1):
            continue
        alike = abs(vph[row] - vpv) <= 0.2 * vpv and abs(vsh[row] - vsv) <= 0.2 * vsv
        if not (alike and 0.6 <= eta[row] <= 1.4 and 0 <= vsv < vpv * math.sqrt(3 / 4)):
            raise profile.error(
                row,
                f"vpv, vph, vsv, vsh and eta are {vpv:g}, {vph[row]:g}, {vsv:g}, {vsh[row]:g} and "
                f"{eta[row]:g}, which no rock has; check the order of the columns",
            )
        love_a, love_c = vph[row] ** 2, vpv**2
        love_n, love_l = vsh[row] ** 2, vsv**2
        love_f = eta[row] * (love_a - 2 * love_l)
        bulk = (4 * love_a + love_c + 4 * love_f - 4 * love_n) / 9
        shear = (love_a + love_c - 2 * love_f + 5 * love_n + 6 * love_l) / 15 if vsv else 0.0
        _set_speeds(profile, row, bulk, max(shear, 0.0))
        averaged = True
    if averaged:
        profile.notes.append("it is anisotropic, and its Voigt average is used")


def _set_speeds(profile: Profile, row: int, bulk: float, shear: float) -> None:
    """From the two moduli over the density."""
    profile.columns["vp"][row] = math.sqrt(max(bulk + 4 / 3 * shear, 0.0))
    profile.columns["vs"][row] = math.sqrt(shear)


def remove_ocean(profile: Profile) -> None:
    """The crust beneath an ocean and its sediments is continued up to the surface."""
    depth_km, vs = profile.columns["depth"], profile.columns["vs"]
    basement = next((row for row in profile.rows if vs[row] >= SLOWEST_BASEMENT_VS_KM_S), 0)
    if vs[0] or basement < 2 or depth_km[basement - 1] != depth_km[basement]:
        return
    if depth_km[0] == 0 and 0 < depth_km[basement] <= DEEPEST_OCEAN_KM:
        profile.notes.append(
            f"its ocean is replaced by the crust that starts at {depth_km[basement]:g} km, "
            "since the stations stand on rock"
        )
        # The basement's top row stays, so that any gradient below it is unchanged.
        profile.keep(profile.rows[basement - 1 :])
        for values in profile.columns.values():
            values[0] = values[1]
        profile.columns["depth"][0] = 0.0


def to_qp_and_qs(profile: Profile) -> None:
    """Files label Qp as Qκ and the reverse, and put Qs first. The mantle's values tell which."""
    columns = profile.columns
    stated = "qp" if "qp" in columns else "qkappa"
    if (stated in columns) != ("qs" in columns):
        raise InputError(f"{profile.path}: has one column of Q, but needs Qs and either Qp or Qκ")
    if stated not in columns:
        return
    other_q = columns.pop(stated)
    mantle = [row for row in _mantle_rows(profile) if other_q[row] > 0 and columns["qs"][row] > 0]
    if mantle and all(other_q[row] < columns["qs"][row] for row in mantle):
        other_q, columns["qs"] = columns["qs"], other_q
        profile.notes.append("its two columns of Q are read in the other order, as the lower is Qs")
    holds = _kind_of_q(profile, other_q, mantle) or stated
    if holds != stated:
        names = {"qp": "Qp", "qkappa": "Qκ"}
        profile.notes.append(f"its {names[stated]} is read as {names[holds]}, as its values show")
    columns["qp"] = other_q
    if holds == "qkappa":
        columns["qp"] = [_qp(profile, row, other_q[row]) for row in profile.rows]


def _mantle_rows(profile: Profile) -> range:
    """The solid rows above the first fluid."""
    vs = profile.columns["vs"]
    return range(vs.index(0) if 0 in vs else len(vs))


def _kind_of_q(profile: Profile, q: list[float], mantle: list[int]) -> str:
    """Qp or Qκ, or empty where the values could be either."""
    if not mantle:
        return ""
    # Where all loss is in shear, as it nearly is in the Earth, Qp is Qs over the shear's share.
    ratios = [q[row] * _shear_share(profile, row) / profile.columns["qs"][row] for row in mantle]
    if median(abs(ratio - 1) for ratio in ratios) < QP_TOLERANCE:
        return "qp"
    # No Qp can exceed that, and PREM has one Qκ for the mantle and the outer core.
    core = len(_mantle_rows(profile))
    as_in_the_core = core < len(q) and all(q[row] == q[core] for row in mantle)
    return "qkappa" if as_in_the_core and min(ratios) > 2 else ""


def _shear_share(profile: Profile, row: int) -> float:
    """The part of a P wave's energy that is shear."""
    return 4 / 3 * (profile.columns["vs"][row] / profile.columns["vp"][row]) ** 2


def _loss(q: float) -> float:
    return 1 / q if q else 0.0  # a Q of 0 stands for no loss


def _qp(profile: Profile, row: int, qkappa: float) -> float:
    share = _shear_share(profile, row)
    if not share:
        return qkappa
    if qkappa < 0:
        raise profile.error(row, f"Qκ is {qkappa:g}, but must be positive, or 0 for no loss")
    loss = share * _loss(profile.columns["qs"][row]) + (1 - share) * _loss(qkappa)
    return 1 / loss if loss else 0.0


def to_one_second(profile: Profile) -> None:
    """With a constant Q, a modulus rises by 2 / (π Q) for each factor e in frequency."""
    columns, period_s = profile.columns, profile.period_s
    if period_s == 1 or "qs" not in columns:
        return
    if not REFERENCE_PERIODS_S[0] <= period_s <= REFERENCE_PERIODS_S[1]:
        raise InputError(
            f"{profile.path}: its reference period is {period_s:g} s, but the speeds must disperse "
            "from a period of 0.1 to 1000 s; state the one at which they hold"
        )
    dispersion = 2 / math.pi * math.log(period_s)
    for row in profile.rows:
        columns["vp"][row] *= math.sqrt(1 + dispersion * _loss(columns["qp"][row]))
        columns["vs"][row] *= math.sqrt(1 + dispersion * _loss(columns["qs"][row]))
    profile.notes.append(f"its speeds are converted from a period of {period_s:g} s to 1 s")
