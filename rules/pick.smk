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
        model=RAY_MODEL_DIGEST,
    script:
        "../scripts/pick/run_rays.py"


rule pick:
    """Time each phase's peak and trough near its ray time, by distance and by range of ϕ.

    The feature is chosen on the sum along the moveout, so that no bin skips a cycle. The user can
    overrule any pick in review.csv, which is no rule's output and so is never deleted.
    """
    input:
        stack=rules.stack.output.stack,
        rays=rules.rays.output.rays,
        events=rules.catalog.output.events,
        quality=rules.quality.output.table,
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
        review=review_digest,
    script:
        "../scripts/pick/run_pick.py"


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
        "../scripts/pick/run_bootstrap.py"


rule illumination:
    """Test whether waves arrive evenly enough from around each phase's ray (Xia et al. 2026)."""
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
        "../scripts/pick/run_illumination.py"
