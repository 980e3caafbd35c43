"""What known 3-D structure, in the crust and the mantle, adds to each pair's time.

`models` reads the user's files. `crust` and `mantle` turn them into delays on the cells of `grid`.
`legs` finds where a ray crosses those cells, and `corrections` adds them up to a pair's `delays`.
"""
