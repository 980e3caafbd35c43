"""The coda's energy by direction, from beams of the array."""
