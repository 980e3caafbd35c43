"""Dataclasses within dataclasses, as the nested mappings of arrays that an HDF5 file can hold.

A list of dataclasses becomes one array for each of their fields, since a file of many small
datasets is slow. So its members must have arrays of the same shapes.
"""

from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

Tree = dict[str, Any]


def as_tree(value: Any) -> Any:
    """A dataclass or a list of them as a mapping, and anything else as it is."""
    if is_dataclass(value):
        return {name: as_tree(field) for name, field in vars(value).items()}
    if isinstance(value, list):
        return {"length": len(value), **_stacked([as_tree(member) for member in value])}
    return value


def from_tree(tree: Any, kind: Any) -> Any:
    """Undo `as_tree`, for a value of this type. A field that is missing keeps its default."""
    if is_dataclass(kind) and isinstance(kind, type):
        kinds = get_type_hints(kind)
        names = [field.name for field in fields(kind) if field.name in tree]
        return kind(**{name: from_tree(tree[name], kinds[name]) for name in names})
    if get_origin(kind) is list:
        (member_kind,) = get_args(kind)
        columns = {name: column for name, column in tree.items() if name != "length"}
        return [from_tree(_row(columns, index), member_kind) for index in range(tree["length"])]
    return tree.item() if isinstance(tree, np.generic) else tree


def _stacked(trees: list[Tree]) -> Tree:
    stacked = {}
    for name in trees[0] if trees else ():
        column = [tree[name] for tree in trees]
        stacked[name] = _stacked(column) if isinstance(column[0], dict) else np.array(column)
    return stacked


def _row(columns: Tree, index: int) -> Tree:
    return {
        name: _row(column, index) if isinstance(column, dict) else column[index]
        for name, column in columns.items()
    }
