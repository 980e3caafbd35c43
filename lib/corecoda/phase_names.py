"""The names of the correlogram's features: TauP's, differences of two, and the usual short ones."""

import re

# A star marks a feature that is like a seismic phase, and changes nothing here.
SHORT_NAMES = {
    **{"I": "PKIKP", "J": "PKJKP", "K": "PKP", "KS": "PKS", "cP": "PcP", "cS": "PcS"},
    **{"cKP": "PcPPKP", "cKS": "PcPPKS"},
    **{f"cK{times}": "PcP" + "PKP" * times for times in range(2, 10)},
}


def taup_names(phase: str) -> list[str]:
    """TauP's name for a phase, or for both sides of a difference. A last digit repeats a phase."""
    names = []
    for side in (each.removesuffix("*") for each in phase.split("-")):
        repeated = None if side in SHORT_NAMES else re.fullmatch(r"([A-Za-z]+)([2-9])", side)
        name, times = (repeated[1], int(repeated[2])) if repeated else (side, 1)
        names.append(SHORT_NAMES.get(name, name) * times)
    return names
