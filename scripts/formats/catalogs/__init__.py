"""One reader for each kind of earthquake catalogue."""
