# Remove the response, resample, band-pass, normalise and whiten (Bensen et al. 2007).

RECIPE_KEYS = ("window_s", "preprocess", "correlate.max_lag_s")
FLAG_KEYS = ("flags.max_delay_s", "flags.other_event_magnitude", "flags.drop")

EACH_QUALITY = each_event(f"{WORK}/{{band}}/quality/{{event}}.json")
EACH_HORIZONTAL_QUALITY = each_event(f"{WORK}/{{band}}/horizontal_quality/{{event}}.json")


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
        settings=settings(*RECIPE_KEYS, *FLAG_KEYS, *SELECTION_KEYS),
        horizontals=False,
    script:
        "../scripts/preprocess/run_preprocess.py"


rule preprocess_horizontals:
    """The same for each station's two horizontals, which are first turned to north and east.

    They share one running mean and one whitening, so that turning them later is exact. A station
    that is turned against its neighbours is flagged.
    """
    input:
        plan=HORIZONTAL_PLAN,
        contents=[] if WAVEFORM_KIND == "files" else HORIZONTAL_CONTENTS,
    output:
        spectra=f"{WORK}/{{band}}/horizontals/{{event}}.h5",
        quality=f"{WORK}/{{band}}/horizontal_quality/{{event}}.json",
    log:
        log_file("preprocess_horizontals/{band}/{event}"),
    benchmark:
        benchmark_file("preprocess_horizontals/{band}/{event}")
    conda:
        ENV
    resources:
        mem_mb=scaled(600, per_station=0.4),
        runtime=scaled(3, per_station=0.01),
    params:
        settings=settings(*RECIPE_KEYS, "flags", *SELECTION_KEYS),
        horizontals=True,
    script:
        "../scripts/preprocess/run_preprocess.py"


rule quality:
    """List what became of every record of a component: used, flagged, or dropped and why."""
    input:
        rules.catalog.output.events,
        verticals=lambda wildcards: (
            [] if wildcards.component[1:] in ("RR", "TT") else EACH_QUALITY(wildcards)
        ),
        horizontals=lambda wildcards: (
            EACH_HORIZONTAL_QUALITY(wildcards) if wildcards.component else []
        ),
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
    params:
        settings=settings("stack.autocorrelations"),
    script:
        "../scripts/preprocess/run_quality.py"
