# Correlate every pair of each event, and stack over events by distance and ϕ.

EACH_CORRELATION = each_event(f"{OUT}/{{band}}{{component}}/correlations/{{event}}.h5")


rule correlate:
    """Cross-correlate every pair of an event's stations, fold the lags, and sum them in bins.

    A pair's bin is set by the distance between its stations, and by ϕ, the angle between the pair's
    great circle and the direction to the earthquake. Horizontals are rotated to R and T for each pair.
    """
    input:
        spectra=lambda w: (
            rules.preprocess_horizontals if w.component else rules.preprocess
        ).output.spectra.format(**w),
        verticals=lambda w: (
            rules.preprocess.output.spectra.format(**w) if "Z" in w.component else []
        ),
    output:
        correlations=f"{OUT}/{{band}}{{component}}/correlations/{{event}}.h5",
    log:
        log_file("correlate/{band}{component}/{event}"),
    benchmark:
        benchmark_file("correlate/{band}{component}/{event}")
    conda:
        ENV
    resources:
        mem_mb=scaled(
            500, per_station=0.4 if config["correlate"]["keep_pairs"] else 0.15, per_pair=2e-4
        ),
        runtime=scaled(3, per_pair=4e-6 if config["correlate"]["keep_pairs"] else 3e-7),
    params:
        settings=settings("correlate", "stack"),
    script:
        "../scripts/correlate/run_correlate.py"


rule stack:
    """Average the bins over all events, with every pair counting alike."""
    input:
        quality=rules.quality.output.table,
        tally=rules.quality.output.tally,
        correlations=EACH_CORRELATION,
    output:
        stack=f"{OUT}/{{band}}{{component}}/stack.h5",
    log:
        log_file("stack/{band}{component}"),
    benchmark:
        benchmark_file("stack/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5, per_station=2e-5),
    params:
        settings=settings("correlate", "stack", "events"),
    script:
        "../scripts/correlate/run_stack.py"
