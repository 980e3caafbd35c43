# The simulated Earth: normal modes, and miniSEED in counts with its StationXML.

MODES = {
    earth: stage(
        "simulate/run_modes",
        f"{earth}.model",
        f"{earth}.degrees",
        outside=lambda earth=earth: model_state(config[earth]["model"]),
        variant=earth,
    )
    for earth in ("synthetic", "reference")
}
# Only the outermost periods matter, so a new band between them solves and simulates nothing.
OUTER_BAND = band_name(
    [min(band[0] for band in config["bands_s"]), max(band[1] for band in config["bands_s"])]
)
DEGREES = {
    earth: stage("simulate/run_check_degrees", "bands_s", "window_s", variant=earth)
    for earth in MODES
}
ARRAY = stage(
    "simulate/run_simulate_stations",
    "stations.inventory",
    "synthetic.stations",
    "synthetic.seed",
    "window_s",
    *SELECTION_KEYS,
    outside=lambda: LOCAL_METADATA and fingerprint(LOCAL_METADATA),
)
SIMULATE = stage("simulate/run_simulate", "synthetic")


rule modes:
    """The spheroidal modes of synthetic.model or reference.model."""
    input:
        lambda wildcards: MODES[wildcards.earth].stamp(),
    output:
        modes=f"{WORK}/modes/{{earth}}-{{band}}.h5",
    log:
        log_file("modes/{earth}-{band}"),
    benchmark:
        benchmark_file("modes/{earth}-{band}")
    conda:
        ENV
    threads: 4
    resources:
        mem_mb=request(2000),
        runtime=request(60),
    params:
        settings=lambda wildcards: MODES[wildcards.earth].settings(),
    shell:
        "OPENBLAS_NUM_THREADS=1 step simulate/run_modes {log:q} {params.settings:q} --earth {wildcards.earth}"
        " --band {wildcards.band} --threads {threads} --modes {output.modes:q}"


rule check_degrees:
    """Stop if the degrees cannot serve a band or the window."""
    input:
        lambda wildcards: DEGREES[wildcards.earth].stamp(),
        modes=f"{WORK}/modes/{{earth}}-{OUTER_BAND}.h5",
    output:
        passed=f"{WORK}/modes/{{earth}}.checked",
    log:
        log_file("check_degrees/{earth}"),
    benchmark:
        benchmark_file("check_degrees/{earth}")
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=lambda wildcards: DEGREES[wildcards.earth].settings(),
    shell:
        "step simulate/run_check_degrees {log:q} {params.settings:q} --earth {wildcards.earth}"
        " --modes {input.modes:q} --passed {output.passed:q}"


if SIMULATED:

    rule simulate_stations:
        """The rolling array, or the user's own stations, with simulated instruments."""
        input:
            ARRAY.stamp,
            f"{WORK}/modes/synthetic.checked",
            events=rules.catalog.output.events,
            fetched=LISTING,
        output:
            xml=f"{OUT}/stations/simulated.xml",
        log:
            log_file("simulate_stations"),
        benchmark:
            benchmark_file("simulate_stations")
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=request(2000),
            runtime=request(10),
        params:
            settings=ARRAY.settings,
        shell:
            "step simulate/run_simulate_stations {log:q} {params.settings:q} --events {input.events:q}"
            " --fetched {input.fetched:q} --xml {output.xml:q}"

    rule simulate:
        input:
            SIMULATE.stamp,
            plan=plan_of,
            modes=f"{WORK}/modes/synthetic-{OUTER_BAND}.h5",
        output:
            records=f"{OUT}/waveforms/{{event}}/simulated.mseed",
            contents=f"{OUT}/waveforms/{{event}}/contents.json",
        log:
            log_file("simulate/{event}"),
        benchmark:
            benchmark_file("simulate/{event}")
        conda:
            ENV
        resources:
            mem_mb=request(1000, per_station=0.2),
            runtime=request(3, per_station=0.002),
        params:
            settings=SIMULATE.settings,
        shell:
            "step simulate/run_simulate {log:q} {params.settings:q} --plan {input.plan:q}"
            " --modes {input.modes:q} --records {output.records:q} --contents {output.contents:q}"
