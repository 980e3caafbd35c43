"""Picks, their review, the bootstrap and the illumination test: the method of Xia et al. (2026)."""
