# The theory of both papers: tables and figures that need no catalogue and no waveform.

THEORY = f"{OUT}/theory"
THEORY_TABLES = stage("theory/run_theory_tables", "theory")
THEORY_PHASES = stage(
    "theory/run_theory_phases", "theory.max_distance_deg", "bands_s", "phases", "picks.ray_model"
)
THEORY_BEAM = stage("theory/run_theory_beam", "theory.beam", "theory.pair")
THEORY_FIGURES = stage("theory/run_theory_figures")
THEORY_FIGURE = f"{THEORY}/figures/{{name}}.{{kind}}"
BEAM_FILE = config["theory"]["beam"] or []


rule theory_tables:
    input:
        THEORY_TABLES.stamp,
    output:
        expand(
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
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=THEORY_TABLES.settings,
    shell:
        "step theory/run_theory_tables {log:q} {params.settings:q} --tables {output:q}"


rule theory_phases:
    input:
        THEORY_PHASES.stamp,
    output:
        f"{THEORY}/phase_angles.csv",
    log:
        log_file("theory_phases"),
    benchmark:
        benchmark_file("theory_phases")
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=THEORY_PHASES.settings,
    shell:
        "step theory/run_theory_phases {log:q} {params.settings:q} --table {output:q}"


rule theory_beam:
    input:
        THEORY_BEAM.stamp,
        beam=BEAM_FILE,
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
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=THEORY_BEAM.settings,
    shell:
        "step theory/run_theory_beam {log:q} {params.settings:q} --beam {input.beam:q}"
        " --correlation {output.correlation:q} --bias {output.bias:q}"


# Two jobs share the figures, which take most of the time.
rule theory_paper_figures:
    input:
        THEORY_FIGURES.stamp,
        tables=rules.theory_tables.output,
    output:
        expand(
            THEORY_FIGURE,
            name=[
                "xia_1_layer",
                "xia_2_images",
                "xia_3_cones",
                "xia_4_truncation",
                "xia_5_perturbation",
                "tsai_1_states",
                "source_bias",
            ],
            kind=["png", "pdf"],
        ),
    log:
        log_file("theory_paper_figures"),
    benchmark:
        benchmark_file("theory_paper_figures")
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=THEORY_FIGURES.settings,
    shell:
        "step theory/run_theory_figures {log:q} {params.settings:q} --tables {input.tables:q}"
        " --figures {output:q}"


use rule theory_paper_figures as theory_other_figures with:
    input:
        THEORY_FIGURES.stamp,
        tables=[*rules.theory_tables.output, *rules.theory_phases.output],
    output:
        expand(
            THEORY_FIGURE, name=["cubic_law", "phase_angles", "constraints"], kind=["png", "pdf"]
        ),
    log:
        log_file("theory_other_figures"),
    benchmark:
        benchmark_file("theory_other_figures")


rule theory:
    input:
        rules.theory_tables.output,
        rules.theory_phases.output,
        rules.theory_beam.output if BEAM_FILE else [],
        rules.theory_paper_figures.output,
        rules.theory_other_figures.output,
