"""Ranking radial Earth models, and fitting their layers."""
