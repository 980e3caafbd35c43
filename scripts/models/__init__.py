"""Ranking radial Earth models, and fitting their layers, by the whole correlogram.

`correlograms` sums the observed one, and the expected one of any Earth. `ranking` compares given
models with it. `fitting` adjusts layers of the reference by `least_squares`, and `sensitivity` says
which phases feel which depths.
"""
