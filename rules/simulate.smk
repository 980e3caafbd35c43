# The simulated Earth: normal modes, and miniSEED in counts with its StationXML.

# Only the outermost periods matter, so a new band between them solves and simulates nothing.
OUTER_BAND = outer_band()


rule modes:
    """Solve the normal modes of an Earth: the simulated, the reference or a compared one."""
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
        mem_mb=scaled(2000),
        runtime=scaled(60),
    params:
        settings=lambda wildcards: earth_settings(wildcards.earth),
        model=lambda wildcards: earth_digests(wildcards.earth),
        toroidal=HORIZONTALS,
    script:
        "../scripts/simulate/run_modes.py"


rule check_degrees:
    """Stop if the degrees cannot serve a band or the window."""
    input:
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
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings("bands_s", "window_s"),
    script:
        "../scripts/simulate/run_check_degrees.py"


if SIMULATED:

    rule simulate_stations:
        """The rolling array, or the user's own stations, with simulated instruments."""
        input:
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
            mem_mb=scaled(2000),
            runtime=scaled(10),
        params:
            settings=settings(
                "stations.inventory",
                "synthetic.stations",
                "synthetic.seed",
                "window_s",
                *SELECTION_KEYS,
            ),
            metadata=lazily(fingerprint, LOCAL_METADATA),
            horizontals=HORIZONTALS,
        script:
            "../scripts/simulate/run_simulate_stations.py"

    rule simulate:
        """Sum the modes that an event excites, add noise, and record it through each instrument."""
        input:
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
            mem_mb=scaled(1000, per_station=0.2),
            runtime=scaled(3, per_station=0.002),
        params:
            settings=vertical_settings(),
        script:
            "../scripts/simulate/run_simulate.py"

    use rule simulate as simulate_horizontals with:
        input:
            plan=HORIZONTAL_PLAN,
            modes=rules.simulate.input.modes,
        output:
            records=f"{OUT}/waveforms/{{event}}/horizontals.mseed",
            contents=HORIZONTAL_CONTENTS,
        log:
            log_file("simulate_horizontals/{event}"),
        benchmark:
            benchmark_file("simulate_horizontals/{event}")
        params:
            settings=settings("synthetic"),
