"""The earthquakes of a study: read, made unique, named and selected."""
