"""Each event's stations and records, from local files and FDSN services."""
