"""Observed against expected times, with error bars and corrections (Tsai & Sager 2022).

A coda correlation is not the Green's function, so a pick minus a ray time says little about the
Earth. A residual is instead how much later a phase arrives in the observed stack than in the stack
that a reference Earth would give for the same earthquakes, stations and processing.

Read the modules in this order. The rule `expect` does steps 1 to 3 for each event, and the rule
`match` does the rest for the study.

1. `events` reads an event, and `binned_pairs` sorts its station pairs into distance bins, with
   `station_weights` that keep dense arrays from outvoting the rest.
2. `weighted_event` weights its records by their share of coda (`coda_share`), and sums the observed
   and the expected correlations of each bin, in blocks of lapse time (`blocks`).
3. `arrivals` cuts the expected sums around each phase's ray time, and the observed ones around that
   time plus the delay of `ellipticity`. `event_sums` is what is kept of the event.
4. `memory` fits the one unknown of the expected stack: how well the coda remembers its source.
5. `phase_stack` adds the events up, and `selection` chooses the distance bins that show a phase.
6. `matching` measures the shift between the two stacks. That is the residual.
7. `timing` gives it an error bar, from a `jackknife` over the blocks and the events.
8. `residuals` judges whether the phase was detected, and gives it a `status`.
9. `tables` writes the rows, with the sources' `bias` and the corrections for 3-D `structure`. Where
   an arrival's `locality` allows it, it adds the residual to the ray time from `travel_times`.

`study` does steps 4 and 5, and returns a `PhaseResiduals` for each phase. That does steps 6 to 8
when `tables` first asks it for a time. Groups and a map's cells, in scripts/regions, are other sets
of pairs that go through the same steps.
"""
