"""The workflow's own code: a package for each stage. It is internal, unlike `corecoda`."""
