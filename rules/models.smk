# Which radial model does the whole correlogram favour?


rule models:
    input:
        rules.residuals.input,
        model_files,


rule compare_models:
    """Rank models by how well their expected correlograms match, in all and around each phase."""
    input:
        **REFERENCE_INPUTS,
        fit=rules.match.output.fit,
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
        settings=settings(*REFERENCE_KEYS, "reference.model", "models.compare"),
    script:
        "../scripts/models/run_compare_models.py"


rule fit_model:
    """Adjust the layers on two thirds of the stations, and judge the result on the rest."""
    input:
        **REFERENCE_INPUTS,
        fit=rules.match.output.fit,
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
        settings=settings(*REFERENCE_KEYS, *RAY_KEYS, "reference.model", "models.fit"),
    script:
        "../scripts/models/run_fit_model.py"
