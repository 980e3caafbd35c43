# Remove the response, resample, band-pass, normalise and whiten (Bensen et al. 2007).

RECIPE_KEYS = ("window_s", "preprocess", "correlate.max_lag_s")
PREPROCESS = stage("preprocess/run_preprocess", *RECIPE_KEYS, "flags", *SELECTION_KEYS)
QUALITY = stage("preprocess/run_quality")


rule preprocess:
    input:
        PREPROCESS.stamp,
        plan=plan_of,
        contents=contents_of,
    output:
        spectra=f"{WORK}/{{band}}/spectra/{{event}}.h5",
        quality=f"{WORK}/{{band}}/quality/{{event}}.json",
    log:
        log_file("preprocess/{band}/{event}"),
    benchmark:
        benchmark_file("preprocess/{band}/{event}")
    conda:
        ENV
    resources:
        mem_mb=request(600, per_station=0.2),
        runtime=request(3, per_station=0.005),
    params:
        settings=PREPROCESS.settings,
    shell:
        "step preprocess/run_preprocess {log:q} {params.settings:q} --band {wildcards.band} --plan {input.plan:q}"
        " --contents {input.contents:q} --spectra {output.spectra:q} --quality {output.quality:q}"


rule quality:
    """What became of every record."""
    input:
        QUALITY.stamp,
        rules.catalog.output.events,
        events=each_event(f"{WORK}/{{band}}/quality/{{event}}.json"),
    output:
        table=table("quality"),
        tally=f"{WORK}/{{band}}/tally.json",
    log:
        log_file("quality/{band}"),
    benchmark:
        benchmark_file("quality/{band}")
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=request(500),
        runtime=request(5),
    params:
        settings=QUALITY.settings,
    shell:
        "step preprocess/run_quality {log:q} {params.settings:q} --events {input.events:q}"
        " --table {output.table:q} --tally {output.tally:q}"
