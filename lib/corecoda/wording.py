"""Numbers in messages."""

MOST_DECIMALS = 6


def told_apart(value: float, limit: float, decimals: int = 0) -> tuple[str, str]:
    """A value and the limit that it misses, with more decimals if they would look the same."""
    while decimals < MOST_DECIMALS and round(value, decimals) == round(limit, decimals):
        decimals += 1
    return f"{value:.{decimals}f}", f"{limit:.{decimals}f}"
