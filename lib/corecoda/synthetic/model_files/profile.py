"""A radial model on its way from a file to its levels."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from corecoda.errors import InputError


class Level(NamedTuple):
    """One row of a model. Speeds hold at a period of 1 s, and a fluid has vs_km_s = 0."""

    depth_km: float
    vp_km_s: float
    vs_km_s: float
    density_g_cm3: float
    qp: float
    qs: float


@dataclass
class Profile:
    """The columns of a model's file, under the names that layouts.py gives them.

    Args:
        places: Where each row stands in the file, such as "line 12".
        period_s: The period at which the speeds hold.
        notes: What was assumed or changed in reading it, which the user is told.
    """

    path: Path
    places: list[str]
    columns: dict[str, list[float]]
    period_s: float = 1.0
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> range:
        return range(len(self.places))

    def keep(self, rows: range) -> None:
        """Keep only these rows, in this order."""
        self.places = [self.places[row] for row in rows]
        for name, values in self.columns.items():
            self.columns[name] = [values[row] for row in rows]

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {self.places[row]}: {cause}")

    def levels(self) -> list[Level]:
        """Once the columns follow our conventions. A model without Q has zeros there."""
        no_q = [0.0] * len(self.places)
        columns = [self.columns[name] for name in ("depth", "vp", "vs", "density")]
        columns += [self.columns.get(name, no_q) for name in ("qp", "qs")]
        return [Level(*values) for values in zip(*columns, strict=True)]
