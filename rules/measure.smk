# Pick the phases, draw events at random for the picks' spread, and judge the illumination.

RAYS = stage(
    "measure/run_rays",
    "phases",
    "picks.ray_model",
    "stack.max_distance_deg",
    "stack.distance_bin_deg",
)
PICK = functools.cache(
    lambda band: stage(
        "measure/run_pick",
        "picks",
        outside=lambda: review_state(Path(OUT, band, "review.csv")),
        variant=band,
    )
)
BOOTSTRAP = stage("measure/run_bootstrap", "bootstrap", "stack.distance_bin_deg")
ILLUMINATION = stage("measure/run_illumination", "illumination", "picks.compare_phi_deg", "stack")


rule rays:
    """Tabulate ray times once, since TauP is slow to start."""
    input:
        RAYS.stamp,
    output:
        rays=f"{WORK}/rays.h5",
    log:
        log_file("rays"),
    benchmark:
        benchmark_file("rays")
    priority: 10  # a phase that TauP does not know should stop the run at its start
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=RAYS.settings,
    shell:
        "step measure/run_rays {log:q} {params.settings:q} --rays {output.rays:q}"


rule pick:
    """review.csv is the user's own file: as no rule's output, it is never deleted."""
    input:
        lambda wildcards: PICK(wildcards.band).stamp(),
        stack=rules.stack.output.stack,
        rays=rules.rays.output.rays,
    output:
        picks=table("picks"),
        moveout=table("moveout"),
    log:
        log_file("pick/{band}"),
    benchmark:
        benchmark_file("pick/{band}")
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=lambda wildcards: PICK(wildcards.band).settings(),
    shell:
        "step measure/run_pick {log:q} {params.settings:q} --band {wildcards.band} --stack {input.stack:q}"
        " --rays {input.rays:q} --picks {output.picks:q} --moveout {output.moveout:q}"


rule bootstrap:
    input:
        BOOTSTRAP.stamp,
        picks=rules.pick.output.picks,
        rays=rules.rays.output.rays,
        correlations=EACH_CORRELATION,
    output:
        table=table("bootstrap"),
    log:
        log_file("bootstrap/{band}"),
    benchmark:
        benchmark_file("bootstrap/{band}")
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5, per_station=2e-5),
    params:
        settings=BOOTSTRAP.settings,
    shell:
        "step measure/run_bootstrap {log:q} {params.settings:q} --band {wildcards.band} --picks {input.picks:q}"
        " --rays {input.rays:q} --correlations {input.correlations:q} --table {output.table:q}"


rule illumination:
    input:
        ILLUMINATION.stamp,
        stack=rules.stack.output.stack,
        picks=rules.pick.output.picks,
        bootstrap=rules.bootstrap.output.table,
        rays=rules.rays.output.rays,
        correlations=EACH_CORRELATION,
    output:
        table=table("illumination"),
    log:
        log_file("illumination/{band}"),
    benchmark:
        benchmark_file("illumination/{band}")
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=ILLUMINATION.settings,
    shell:
        "step measure/run_illumination {log:q} {params.settings:q} --band {wildcards.band}"
        " --stack {input.stack:q} --picks {input.picks:q} --bootstrap {input.bootstrap:q}"
        " --rays {input.rays:q} --correlations {input.correlations:q} --table {output.table:q}"


# Times against the correlation that is expected from all that is known (Tsai & Sager 2022).
#
# These rules are given none of the `synthetic` settings, so a simulated study is a blind test.

REFERENCE_KEYS = (*RECIPE_KEYS, "stack", "reference.mechanisms", "reference.seed")
EXPECT = stage("measure/run_expect", *REFERENCE_KEYS)
RESIDUALS = stage(
    "measure/run_match",
    *REFERENCE_KEYS,
    "reference",
    "picks.min_snr",
    "picks.ray_model",
    "bootstrap.draws",
    "bootstrap.seed",
)
REFERENCE_MODES = f"{WORK}/modes/reference-{OUTER_BAND}.h5"


rule residuals:
    input:
        expand(f"{OUT}/{{band}}/{{name}}", band=BANDS, name=[*STUDY_FILES, "residuals.csv"]),


rule expect:
    """Simulate the event at its own stations and gaps, and keep only the sums."""
    input:
        EXPECT.stamp,
        source=source_of,
        spectra=rules.preprocess.output.spectra,
        modes=REFERENCE_MODES,
    output:
        expected=f"{WORK}/{{band}}/expected/{{event}}.h5",
    log:
        log_file("expect/{band}/{event}"),
    benchmark:
        benchmark_file("expect/{band}/{event}")
    conda:
        ENV
    resources:
        mem_mb=request(1000, per_station=0.3, per_pair=2e-4),
        runtime=request(5, per_station=0.005, per_pair=2e-6),
    params:
        settings=EXPECT.settings,
    shell:
        "step measure/run_expect {log:q} {params.settings:q} --band {wildcards.band} --source {input.source:q}"
        " --spectra {input.spectra:q} --modes {input.modes:q} --expected {output.expected:q}"


rule match:
    """Match the observed stack with the expected one, and that with the equipartitioned one."""
    input:
        RESIDUALS.stamp,
        f"{WORK}/modes/reference.checked",
        stack=rules.stack.output.stack,
        rays=rules.rays.output.rays,
        modes=REFERENCE_MODES,
        correlations=EACH_CORRELATION,
        sources=each_event(f"{WORK}/sources/{{event}}.json"),
        expected=each_event(f"{WORK}/{{band}}/expected/{{event}}.h5"),
    output:
        table=table("residuals"),
        waveforms=figure("observed_expected"),
        times=figure("residuals"),
    log:
        log_file("match/{band}"),
    benchmark:
        benchmark_file("match/{band}")
    conda:
        ENV
    resources:
        mem_mb=request(3000),
        runtime=request(20, per_station=1e-4),
    params:
        settings=RESIDUALS.settings,
    shell:
        "step measure/run_match {log:q} {params.settings:q} --band {wildcards.band} --stack {input.stack:q}"
        " --rays {input.rays:q} --modes {input.modes:q} --correlations {input.correlations:q}"
        " --sources {input.sources:q} --expected {input.expected:q} --table {output.table:q}"
        " --waveforms {output.waveforms:q} --times {output.times:q}"
