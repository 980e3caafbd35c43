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
        "../scripts/models/run_compare_models.py"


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
        "../scripts/models/run_fit_model.py"
