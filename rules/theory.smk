# The theory of both papers: tables and figures that need no catalogue and no waveform.

THEORY = f"{OUT}/theory"


rule theory_tables:
    """Compute both papers' numerical results: the threshold angle, shifts and source bias."""
    output:
        tables=expand(
            f"{THEORY}/{{name}}.csv",
            name=[
                "thresholds",
                "shifts",
                "waveforms",
                "time_differences",
                "time_errors",
                "exponents",
                "mode_correlations",
                "mode_similarity",
                "source_bias",
            ],
        ),
    log:
        log_file("theory_tables"),
    benchmark:
        benchmark_file("theory_tables")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings("theory"),
    script:
        "../scripts/theory/run_theory_tables.py"


rule theory_phases:
    """Compare the threshold angle with the incidence of the real phases, against distance."""
    output:
        table=f"{THEORY}/phase_angles.csv",
    log:
        log_file("theory_phases"),
    benchmark:
        benchmark_file("theory_phases")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings("theory.max_distance_deg", "bands_s", "phases", "picks.ray_model"),
        model=RAY_MODEL_DIGEST,
    script:
        "../scripts/theory/run_theory_phases.py"


rule theory_beam:
    """Turn a measured beam into a station pair's expected correlation and time bias."""
    input:
        beam=beam_file(),
    output:
        correlation=f"{THEORY}/beam_correlation.csv",
        bias=f"{THEORY}/beam_bias.csv",
    log:
        log_file("theory_beam"),
    benchmark:
        benchmark_file("theory_beam")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings("theory.beam", "theory.pair"),
    script:
        "../scripts/theory/run_theory_beam.py"


# Two jobs share the figures, which take most of the time.
rule theory_paper_figures:
    """Draw the figures that the two papers have."""
    input:
        tables=rules.theory_tables.output,
    output:
        figures=theory_figures(
            "xia_1_layer",
            "xia_2_images",
            "xia_3_cones",
            "xia_4_truncation",
            "xia_5_perturbation",
            "tsai_1_states",
            "source_bias",
        ),
    log:
        log_file("theory_paper_figures"),
    benchmark:
        benchmark_file("theory_paper_figures")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    script:
        "../scripts/theory/run_theory_figures.py"


use rule theory_paper_figures as theory_other_figures with:
    input:
        tables=[*rules.theory_tables.output, *rules.theory_phases.output],
    output:
        figures=theory_figures("cubic_law", "phase_angles", "constraints"),
    log:
        log_file("theory_other_figures"),
    benchmark:
        benchmark_file("theory_other_figures")


rule theory:
    """The target: all of the tables and figures above."""
    input:
        rules.theory_tables.output,
        rules.theory_phases.output,
        beam_tables(),
        rules.theory_paper_figures.output,
        rules.theory_other_figures.output,
