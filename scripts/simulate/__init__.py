"""Records of the simulated Earth, as a data centre would send them."""
