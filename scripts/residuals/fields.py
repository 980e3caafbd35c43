"""Doing the same to every array of a dataclass, such as taking some of its bins."""

from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np

Fields = TypeVar("Fields")


def map_fields(function: Callable[..., Any], first: Fields, *others: Fields) -> Fields:
    """A dataclass whose every array is `function` of that array in `first` and in the `others`.

    Fields that are dataclasses themselves are treated in the same way.
    """
    if not is_dataclass(first):
        return function(first, *others)
    mapped = {
        name: map_fields(function, value, *(getattr(other, name) for other in others))
        for name, value in vars(first).items()
    }
    kind: Any = type(first)
    return kind(**mapped)


def add_at(totals: Fields, rows: np.ndarray, parts: Fields) -> None:
    """Add each array of `parts` to these distinct rows of that array in `totals`."""

    def add(total: np.ndarray, part: np.ndarray) -> None:
        total[rows] += part

    map_fields(add, totals, parts)
