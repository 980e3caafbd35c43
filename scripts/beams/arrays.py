"""The sets of stations that are beamed: the whole array, and the stations of each group."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from scripts.config.groups import Group, read_groups

WHOLE_ARRAY = Group("all")


def beamed_groups(entries: Sequence[Mapping[str, Any]]) -> list[Group]:
    """The whole array, and then the config's `groups`.

    Only a group's region and dates count, since a spin angle chooses pairs and not stations. A
    group that is itself named "all" is left out if it is the whole array, and is renamed if not.
    """
    groups = [replace(group, spin_angle_deg=()) for group in read_groups(entries)]
    spare_name = WHOLE_ARRAY.name
    while spare_name in {group.name for group in groups}:
        spare_name += " (group)"

    beamed = [WHOLE_ARRAY]
    for group in groups:
        if group.name != WHOLE_ARRAY.name:
            beamed.append(group)
        elif group != WHOLE_ARRAY:
            beamed.append(replace(group, name=spare_name))
    return beamed


def file_stems(groups: Sequence[Group]) -> list[str]:
    """A file name for each of `beamed_groups`: all, and then such as 1-west and 2-east."""
    stems = [WHOLE_ARRAY.name]
    for number, group in enumerate(groups[1:], 1):
        safe_name = re.sub(r"[^A-Za-z0-9]+", "_", group.name)[:40]
        stems.append(f"{number}-{safe_name}")
    return stems
