"""From an event's records to one spectrum for each station."""
