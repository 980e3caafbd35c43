"""The entries of `phases`: a name alone, or a name with a branch and a range of distance."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from corecoda.errors import ConfigError

NAME = r"[A-Za-z0-9^.]+\*?(-[A-Za-z0-9^.]+\*?)?"
KNOWN = ("PcP", "ScS", "PKIKP2")  # need no look at TauP, which takes seconds to start


@dataclass(frozen=True)
class Phase:
    """`name` stands in the results, and `rays` is what TauP is asked for."""

    name: str
    rays: str
    branch: int = 0
    distance_deg: tuple[float, ...] = ()


def read_phases(entries: Sequence[str | Mapping[str, Any]]) -> list[Phase]:
    """Raise ConfigError for what cannot be a phase, without asking TauP."""
    phases: dict[str, Phase] = {}
    for given in entries:
        entry: Mapping[str, Any] = {"name": given} if isinstance(given, str) else given
        rays, span_deg = entry.get("rays", entry["name"]), tuple(entry.get("distance_deg", ()))
        if not re.fullmatch(NAME, rays):
            raise ConfigError(
                f"phases: {rays!r} is no TauP name; write PKIKP² as PKIKP2, a difference as "
                "PcS-PcP, and a name of your own as {name: ..., rays: ...}"
            )
        if not re.fullmatch(r"\w[^\r\n]*", entry["name"]):
            raise ConfigError(
                f"phases: the name {entry['name']!r} must start with a letter or digit"
            )
        if span_deg and span_deg[0] > span_deg[1]:
            raise ConfigError(f"phases: {entry['name']}: distance_deg must rise from left to right")
        if entry["name"] in phases:
            raise ConfigError(
                f"phases: {entry['name']} stands twice; give one a name of its own, as in "
                f"{{name: {entry['name']} late, rays: {rays}}}"
            )
        phases[entry["name"]] = Phase(entry["name"], rays, entry.get("branch", 0), span_deg)
    return list(phases.values())


def check_rays(phases: Sequence[Phase], model: str) -> None:
    """Raise ConfigError for a phase, a branch or a range that has no ray."""
    for phase in phases:
        if phase.rays in KNOWN and not phase.branch and not phase.distance_deg:
            continue
        from corecoda.rays import chosen_branches

        spans_deg = [each.span_deg for each in chosen_branches(phase.rays, model, phase.branch)]
        low, high = phase.distance_deg or (0, 180)
        if not any(start <= high and low <= end for start, end in spans_deg):
            reach = f"{min(s[0] for s in spans_deg):.0f}–{max(s[1] for s in spans_deg):.0f}°"
            raise ConfigError(
                f"phases: {phase.name} has no ray at {low:g}–{high:g}°; choose distance_deg "
                f"within {reach}"
            )
