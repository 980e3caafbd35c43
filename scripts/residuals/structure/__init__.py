"""What known 3-D structure, in the crust and the mantle, adds to each pair's time."""
