"""Residuals of groups of pairs, of a map's cells, and by the angle to the spin axis.

Each of these is a set of pairs (`pair_sets`). A set goes through the same steps as the whole study
in scripts/residuals, and takes over the study's source memory, its blocks of lapse time and its
selection of distance bins. So sets differ by their pairs alone, and the set of all pairs is the
study.

`groups` and `atlas` say which pairs each set has, `event_sets` sums them for one event, and
`timed_sets` adds the events up.
"""
