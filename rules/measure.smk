# Pick the phases, draw events at random for the picks' spread, and judge the illumination.


rule rays:
    """Tabulate each phase's ray time against distance, once, since TauP is slow to start."""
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
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings(
            "phases", "picks.ray_model", "stack.max_distance_deg", "stack.distance_bin_deg"
        ),
    script:
        "../scripts/measure/run_rays.py"


rule pick:
    """Time each phase's peak and trough near its ray time, by distance and by range of ϕ.

    The feature is chosen on the sum along the moveout, so that no bin skips a cycle. The user can
    overrule any pick in review.csv, which is no rule's output and so is never deleted.
    """
    input:
        stack=rules.stack.output.stack,
        rays=rules.rays.output.rays,
    output:
        picks=table("picks"),
        moveout=table("moveout"),
    log:
        log_file("pick/{band}{component}"),
    benchmark:
        benchmark_file("pick/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings("picks"),
        review=lambda w: reruns.review_digest(Path(OUT, w.band + w.component, "review.csv")),
    script:
        "../scripts/measure/run_pick.py"


rule bootstrap:
    """Stack random draws of events and pick again, for the spread against their number."""
    input:
        picks=rules.pick.output.picks,
        rays=rules.rays.output.rays,
        correlations=EACH_CORRELATION,
    output:
        table=table("bootstrap"),
    log:
        log_file("bootstrap/{band}{component}"),
    benchmark:
        benchmark_file("bootstrap/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5, per_station=2e-5),
    params:
        settings=settings("bootstrap", "stack", "stacking"),
    script:
        "../scripts/measure/run_bootstrap.py"


rule illumination:
    """Judge whether the sources light a phase evenly enough to give the inter-station time."""
    input:
        stack=rules.stack.output.stack,
        picks=rules.pick.output.picks,
        bootstrap=rules.bootstrap.output.table,
        rays=rules.rays.output.rays,
        correlations=EACH_CORRELATION,
    output:
        table=table("illumination"),
    log:
        log_file("illumination/{band}{component}"),
    benchmark:
        benchmark_file("illumination/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings(
            "illumination",
            "picks.compare_phi_deg",
            "stack",
            "stacking",
            "bootstrap.draws",
            "bootstrap.seed",
        ),
    script:
        "../scripts/measure/run_illumination.py"


# Times against the correlation that is expected from all that is known (Tsai & Sager 2022).
#
# These rules are given none of the `synthetic` settings, so a simulated study is a blind test.

REFERENCE_MODES = f"{WORK}/modes/reference-{OUTER_BAND}.h5"
EACH_SOURCE = each_kept_event(f"{WORK}/sources/{{event}}.json")
RESIDUAL_FILES += ["groups.csv", "group_differences.csv", "figures/groups.png"] * bool(
    config["groups"]
)
MAP_FILES = ["map.csv", "spin.csv", "anisotropy.csv", "figures/residual_map.png"]
STRUCTURE_FILES = [config["reference"]["crust"], *config["reference"]["mantle"].values()]
# What the corrections for the crust and the mantle read. The plans hold the stations' elevations.
PAIR_INPUTS = {
    "modes": REFERENCE_MODES,
    "rays": rules.rays.output.rays,
    "correlations": EACH_CORRELATION,
    "sources": EACH_SOURCE,
    "plans": (
        each_kept_event(f"{WORK}/plan/{'' if VERTICALS else 'horizontals/'}{{event}}.json")
        if any(STRUCTURE_FILES)
        else []
    ),
}
TIMING_KEYS = (*RECIPE_KEYS, "stack", "reference", "phases", "picks.min_snr", "picks.ray_model")
STRUCTURE_DIGESTS = lazily(list, map(fingerprint, STRUCTURE_FILES))


rule residuals:
    input:
        expand(f"{OUT}/{{folder}}/{{name}}", folder=FOLDERS, name=[*STUDY_FILES, *RESIDUAL_FILES]),
        f"{OUT}/index.html",


rule map:
    input:
        rules.residuals.input,
        expand(f"{OUT}/{{folder}}/{{name}}", folder=FOLDERS, name=MAP_FILES),


rule expect:
    """Give each event its expected correlation: the mean over the modes' unknown phases.

    Both it and the observed one are weighted by the records' share of coda, and kept in blocks of
    lapse time. One job does all events, since starting one for each would double the cost.
    """
    input:
        f"{WORK}/modes/reference.checked",
        modes=REFERENCE_MODES,
        rays=rules.rays.output.rays,
        stack=rules.stack.output.stack,
        correlations=EACH_CORRELATION,
        sources=EACH_SOURCE,
    output:
        blocks=f"{WORK}/{{band}}{{component}}/blocks.h5",
    log:
        log_file("expect/{band}{component}"),
    benchmark:
        benchmark_file("expect/{band}{component}")
    conda:
        ENV
    threads: 4
    resources:
        mem_mb=scaled(6000),
        runtime=scaled(30, per_station=2e-4),
    params:
        settings=settings(
            *RECIPE_KEYS,
            "stack",
            "phases",
            "picks.ray_model",
            "reference.mechanisms",
            "reference.seed",
        ),
    script:
        "../scripts/measure/run_expect.py"


rule match:
    """Fit the source memory, and time the observed stack against the expected one.

    The error bars come from leaving out blocks and events, and from how far disjoint parts differ.
    Given models of the crust and the mantle, add their delays along every leg of each pair's ray.
    """
    input:
        **PAIR_INPUTS,
        blocks=rules.expect.output.blocks,
    output:
        table=table("residuals"),
        coda=table("coda"),
        differences=table("differences") if config["reference"]["differences"] else [],
        waveforms=f"{WORK}/{{band}}{{component}}/matched.h5",
        memory=f"{WORK}/{{band}}{{component}}/memory.h5",
        choices=f"{WORK}/{{band}}{{component}}/choices.h5",
    log:
        log_file("match/{band}{component}"),
    benchmark:
        benchmark_file("match/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(2000, per_station=2e-3),
        runtime=scaled(10),
    params:
        settings=settings(*TIMING_KEYS),
        structure=STRUCTURE_DIGESTS,
    script:
        "../scripts/measure/run_match.py"


rule time_groups:
    """Stack and time each group of pairs as the whole study was, and take their differences."""
    input:
        **PAIR_INPUTS,
        memory=rules.match.output.memory,
        choices=rules.match.output.choices,
    output:
        table=table("groups"),
        differences=table("group_differences"),
        stacks=directory(f"{OUT}/{{band}}{{component}}/groups"),
    log:
        log_file("time_groups/{band}{component}"),
    benchmark:
        benchmark_file("time_groups/{band}{component}")
    conda:
        ENV
    threads: 4
    resources:
        mem_mb=scaled(6000),
        runtime=scaled(30, per_station=1e-3),
    params:
        settings=settings(*TIMING_KEYS, "groups"),
    script:
        "../scripts/measure/run_groups.py"


rule time_cells:
    """Time the pairs by their midpoints, and by their rays' angle to the spin axis."""
    input:
        **PAIR_INPUTS,
        memory=rules.match.output.memory,
        choices=rules.match.output.choices,
    output:
        cells=table("map"),
        angles=table("spin"),
        fits=table("anisotropy"),
    log:
        log_file("time_cells/{band}{component}"),
    benchmark:
        benchmark_file("time_cells/{band}{component}")
    conda:
        ENV
    threads: 4
    resources:
        mem_mb=scaled(6000),
        runtime=scaled(60, per_station=2e-3),
    params:
        settings=settings(*TIMING_KEYS, "map"),
    script:
        "../scripts/measure/run_map.py"


# Which radial model does the whole correlogram favour?

MODEL_INPUTS = {
    "modes": REFERENCE_MODES,
    "rays": rules.rays.output.rays,
    "memory": rules.match.output.memory,
    "residuals": rules.match.output.table,
    "correlations": EACH_CORRELATION,
    "sources": EACH_SOURCE,
}


rule models:
    input:
        rules.residuals.input,
        model_files,


rule compare_models:
    """Rank models by how well their expected correlograms match, in all and around each phase."""
    input:
        **MODEL_INPUTS,
        compared=[f"{WORK}/modes/{earth}-{OUTER_BAND}.h5" for earth in compared_earths()],
    output:
        table=table("models"),
        by_phase=table("models_by_phase"),
    log:
        log_file("compare_models/{band}{component}"),
    benchmark:
        benchmark_file("compare_models/{band}{component}")
    wildcard_constraints:
        component="(?:)",  # ZZ alone
    conda:
        ENV
    threads: 4
    resources:
        mem_mb=scaled(6000),
        runtime=scaled(30, per_station=1e-3),
    params:
        settings=settings(*RECIPE_KEYS, "stack", "reference.model", "models.compare"),
    script:
        "../scripts/measure/run_compare_models.py"


rule fit_model:
    """Adjust the layers on two thirds of the stations, and judge the result on the rest."""
    input:
        **MODEL_INPUTS,
    output:
        table=table("fit"),
        trade_offs=table("trade_offs"),
        sensitivity=table("sensitivity"),
        model=f"{OUT}/{{band}}{{component}}/fitted.nd",
    log:
        log_file("fit_model/{band}{component}"),
    benchmark:
        benchmark_file("fit_model/{band}{component}")
    wildcard_constraints:
        component="(?:)",  # ZZ alone
    conda:
        ENV
    threads: 4
    resources:
        mem_mb=scaled(8000),
        runtime=scaled(120, per_station=2e-3),
    params:
        settings=settings(
            *RECIPE_KEYS, "stack", "reference.model", "models.fit", "phases", "picks.ray_model"
        ),
    script:
        "../scripts/measure/run_fit_model.py"
