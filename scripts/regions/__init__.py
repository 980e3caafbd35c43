"""Residuals of groups of pairs, of a map's cells, and by the angle to the spin axis."""
