# The figures of Xia, Feng & Chen (2026) §4, the coverage, and the sheet to review picks on.

PLOT_DATA = stage("figures/run_plot_data")
PLOT_PICKS = stage("figures/run_plot_picks", "picks", "bootstrap.figure_distance_deg")


rule plot_data:
    input:
        PLOT_DATA.stamp,
        stack=rules.stack.output.stack,
        rays=rules.rays.output.rays,
        quality=rules.quality.output.table,
        correlations=EACH_CORRELATION,
    output:
        geometry=figure("geometry"),
        coverage=figure("coverage"),
        section=figure("record_section"),
    log:
        log_file("plot_data/{band}"),
    benchmark:
        benchmark_file("plot_data/{band}")
    conda:
        ENV
    resources:
        mem_mb=request(1500),
        runtime=request(10),
    params:
        settings=PLOT_DATA.settings,
    shell:
        "step figures/run_plot_data {log:q} {params.settings:q} --band {wildcards.band} --stack {input.stack:q}"
        " --rays {input.rays:q} --quality {input.quality:q} --correlations {input.correlations:q}"
        " --geometry {output.geometry:q} --coverage {output.coverage:q}"
        " --section {output.section:q}"


rule plot_picks:
    input:
        PLOT_PICKS.stamp,
        stack=rules.stack.output.stack,
        rays=rules.rays.output.rays,
        picks=rules.pick.output.picks,
        bootstrap=rules.bootstrap.output.table,
    output:
        review=figure("review"),
        spread=figure("bootstrap"),
        waveforms=figure("phi_waveforms"),
        comparison=figure("phi_comparison"),
    log:
        log_file("plot_picks/{band}"),
    benchmark:
        benchmark_file("plot_picks/{band}")
    conda:
        ENV
    resources:
        mem_mb=request(1500),
        runtime=request(10),
    params:
        settings=PLOT_PICKS.settings,
    shell:
        "step figures/run_plot_picks {log:q} {params.settings:q} --band {wildcards.band}"
        " --stack {input.stack:q} --rays {input.rays:q} --picks {input.picks:q}"
        " --bootstrap {input.bootstrap:q} --review {output.review:q} --spread {output.spread:q}"
        " --waveforms {output.waveforms:q} --comparison {output.comparison:q}"
