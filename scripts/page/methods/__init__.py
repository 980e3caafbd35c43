"""methods.md and references.bib: the study in words, from its own settings and results."""
