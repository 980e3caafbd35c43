"""How a phase and a band are named, on figures and on the page."""

import re


def printed_phase(phase: str) -> str:
    """The name as it is printed: PKIKP² for PKIKP2."""
    return re.sub(r"(?<=P|S)[2-9]\b", lambda digit: "²³⁴⁵⁶⁷⁸⁹"[int(digit[0]) - 2], phase)


def phase_label(phase: str) -> str:
    """`printed_phase` for Matplotlib, in which a dollar sign would start a formula."""
    return printed_phase(phase).replace("$", r"\$")


def band_label(band_s: tuple[float, float]) -> str:
    return f"{band_s[0]:g}–{band_s[1]:g} s"
