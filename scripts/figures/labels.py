"""How a phase's name is shown, on figures and on the page."""

import re


def phase_label(phase: str) -> str:
    """The name as it is printed: PKIKP² for PKIKP2. A dollar sign would start a formula."""
    raised = re.sub(r"(?<=P|S)[2-9]\b", lambda digit: "²³⁴⁵⁶⁷⁸⁹"[int(digit[0]) - 2], phase)
    return raised.replace("$", r"\$")
