# Correlate every pair of each event, and stack over events by distance and ϕ.

CORRELATIONS = f"{OUT}/{{band}}{{component}}/correlations/{{event}}.h5"
EACH_CORRELATION = each_kept_event(CORRELATIONS)
STACKING_METHOD = config["stacking"]["method"]
KEEP_PAIRS = config["correlate"]["keep_pairs"]
RANGE_KEYS = ("picks.phi_ranges_deg", "picks.compare_phi_deg")


rule correlate:
    """Cross-correlate every pair of an event's stations, fold the lags, and sum them in bins.

    A pair's bin is set by the distance between its stations, and by ϕ, the angle between the pair's
    great circle and the direction to the earthquake. Horizontals are rotated for each pair.
    """
    input:
        spectra=spectra_to_correlate,
        verticals=verticals_to_add,
        zr=zr_to_reverse,
    output:
        correlations=CORRELATIONS,
    log:
        log_file("correlate/{band}{component}/{event}"),
    benchmark:
        benchmark_file("correlate/{band}{component}/{event}")
    conda:
        ENV
    resources:
        mem_mb=scaled(500, per_station=0.4 if KEEP_PAIRS else 0.15, per_pair=2e-4),
        runtime=scaled(3, per_pair=4e-6 if KEEP_PAIRS else 3e-7),
    params:
        settings=settings("correlate", "stack"),
    script:
        "../scripts/correlate/run_correlate.py"


rule event_quality:
    """Rank the events by how well each agrees with the rest, at lags away from the phases."""
    input:
        rays=f"{WORK}/rays.h5",
        correlations=each_event(CORRELATIONS),
    output:
        table=table("event_quality"),
        kept=f"{WORK}/{{band}}{{component}}/kept_events.txt",
    log:
        log_file("event_quality/{band}{component}"),
    benchmark:
        benchmark_file("event_quality/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5, per_station=2e-5),
    params:
        settings=settings("stack", "stacking.best_events"),
    script:
        "../scripts/correlate/run_event_quality.py"


checkpoint best_events:
    """List the events that the stacks, picks and residuals are made of, if not of all.

    It stands apart from `event_quality` so that only such a study pays for a checkpoint.
    """
    input:
        kept=rules.event_quality.output.kept,
    output:
        events=f"{WORK}/{{band}}{{component}}/best_events.txt",
    log:
        log_file("best_events/{band}{component}"),
    benchmark:
        benchmark_file("best_events/{band}{component}")
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=scaled(500),
        runtime=scaled(5),
    script:
        "../scripts/correlate/run_best_events.py"


rule stack:
    """Average the bins over the events, with every pair counting alike.

    If asked, also stack the sections weighted by the coherence of the events' phases (Schimmel &
    Paulssen 1997), or robustly (Pavlis & Vernon 2010).
    """
    input:
        quality=rules.quality.output.table,
        tally=rules.quality.output.tally,
        correlations=EACH_CORRELATION,
        rays=rays_for_stacking(),
    output:
        stack=f"{OUT}/{{band}}{{component}}/stack.h5",
    log:
        log_file("stack/{band}{component}"),
    benchmark:
        benchmark_file("stack/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000 if STACKING_METHOD == "linear" else 3000),
        runtime=scaled(5, per_station=2e-5),
    params:
        settings=stack_settings(),
    script:
        "../scripts/correlate/run_stack.py"


rule export_stack:
    """Write the stack for other tools, as SAC files and as NetCDF."""
    input:
        stack=rules.stack.output.stack,
    output:
        sac=directory(f"{OUT}/{{band}}{{component}}/export/sac"),
        netcdf=f"{OUT}/{{band}}{{component}}/export/stack.nc",
    log:
        log_file("export_stack/{band}{component}"),
    benchmark:
        benchmark_file("export_stack/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1500),
        runtime=scaled(5),
    params:
        settings=settings(*RANGE_KEYS),
    script:
        "../scripts/correlate/run_export.py"


rule export:
    input:
        expand(f"{OUT}/{{folder}}/export/{{name}}", folder=FOLDERS, name=["sac", "stack.nc"]),
