"""Sizes past which a study is refused at once, rather than left to exhaust the machine."""

from corecoda.errors import LimitError

LIMITS = {
    "events": 20_000,
    "stations per event": 10_000,
    "samples per record": 100_000_000,
    "samples per window": 1_000_000,
    "station samples per event": 500_000_000,
    "distance and phi bins": 50_000,
    "values per stack": 200_000_000,
    "bytes per waveform file": 8_000_000_000,
    "bytes per metadata or catalogue file": 2_000_000_000,
}


def check_limit(name: str, size: float, where: object, advice: str) -> None:
    """Raise LimitError if `size` is past the named limit. `where` is a file or a config key."""
    if size > LIMITS[name]:
        raise LimitError(
            f"{where}: {size:,.0f} {name} is past the limit of {LIMITS[name]:,}; {advice}"
        )
