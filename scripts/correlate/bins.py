"""Station pairs, their distance and ϕ, and the cell that each falls in."""

from corecoda.cells import lag_count, mean_distance_deg
from corecoda.pairs import Bins, all_pairs, phi_deg

__all__ = ["Bins", "all_pairs", "lag_count", "mean_distance_deg", "phi_deg"]
