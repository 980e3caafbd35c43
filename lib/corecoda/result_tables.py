"""What every reader of a study's own tables must know of them."""

from corecoda.files import FORMULA_STARTS

# These stay text, even if they read 007 or NA.
TEXT_COLUMNS = {
    *("phase", "minus", "feature", "group", "stack", "term"),
    *("id", "event", "channel", "model", "name", "other", "property", "trades_off_with"),
    *("status", "bias_status", "review", "verdict", "reason", "flag", "note"),
    *("drawn", "resampled", "fitted", "method", "data"),
}


def unguarded(text: str) -> str:
    """A cell's text, without the apostrophe that keeps a spreadsheet from running it."""
    return text[1:] if text[:1] == "'" and text.startswith(FORMULA_STARTS, 1) else text
