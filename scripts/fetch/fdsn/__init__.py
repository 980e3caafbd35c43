"""Downloads from FDSN event, station and dataselect services."""
