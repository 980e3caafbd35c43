"""From the file of a radial Earth model to checked levels. `corecoda.synthetic.earth` calls it.

cells.py cuts a text into numbers, layouts.py names the columns of each format, conventions.py
brings them to one convention, and checks.py refuses what no Earth can have.
"""
