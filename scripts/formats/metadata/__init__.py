"""One reader for each kind of station metadata. `formats.inventory` is the way in."""
