# Remove the response, resample, band-pass, normalise and whiten (Bensen et al. 2007).

RECIPE_KEYS = ("window_s", "preprocess", "correlate.max_lag_s")


rule preprocess:
    """Turn each station's late coda into a spectrum in which all times and periods count alike.

    The window is cut out, the response removed, and the record resampled and band-passed. It is
    then divided by its running mean amplitude, and whitened. A station that is out of step with its
    neighbours is flagged.
    """
    input:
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
        mem_mb=scaled(600, per_station=0.2),
        runtime=scaled(3, per_station=0.005),
    params:
        settings=settings(*RECIPE_KEYS, "flags", *SELECTION_KEYS),
    script:
        "../scripts/preprocess/run_preprocess.py"


rule quality:
    """List what became of every record: used, flagged, or dropped and why."""
    input:
        rules.catalog.output.events,
        events=each_event(f"{WORK}/{{band}}/quality/{{event}}.json"),
    output:
        table=table("quality"),
        tally=f"{WORK}/{{band}}{{component}}/tally.json",
    log:
        log_file("quality/{band}{component}"),
    benchmark:
        benchmark_file("quality/{band}{component}")
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=scaled(500),
        runtime=scaled(5),
    script:
        "../scripts/preprocess/run_quality.py"
