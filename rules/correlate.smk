# Correlate every pair of each event, and stack over events by distance and ϕ.

CORRELATE = stage("correlate/run_correlate", "correlate", "stack")
STACK = stage("correlate/run_stack", "correlate", "stack", "events")
EACH_CORRELATION = each_event(f"{OUT}/{{band}}/correlations/{{event}}.h5")


rule correlate:
    input:
        CORRELATE.stamp,
        spectra=rules.preprocess.output.spectra,
    output:
        correlations=f"{OUT}/{{band}}/correlations/{{event}}.h5",
    log:
        log_file("correlate/{band}/{event}"),
    benchmark:
        benchmark_file("correlate/{band}/{event}")
    conda:
        ENV
    resources:
        mem_mb=request(500, per_station=0.05, per_pair=2e-4),
        runtime=request(3, per_pair=4e-6 if config["correlate"]["keep_pairs"] else 3e-7),
    params:
        settings=CORRELATE.settings,
    shell:
        "step correlate/run_correlate {log:q} {params.settings:q} --spectra {input.spectra:q}"
        " --correlations {output.correlations:q}"


rule stack:
    input:
        STACK.stamp,
        quality=rules.quality.output.table,
        tally=rules.quality.output.tally,
        correlations=EACH_CORRELATION,
    output:
        stack=f"{OUT}/{{band}}/stack.h5",
    log:
        log_file("stack/{band}"),
    benchmark:
        benchmark_file("stack/{band}")
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5, per_station=2e-5),
    params:
        settings=STACK.settings,
    shell:
        "step correlate/run_stack {log:q} {params.settings:q} --quality {input.quality:q} --tally {input.tally:q}"
        " --correlations {input.correlations:q} --stack {output.stack:q}"
