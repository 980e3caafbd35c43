# The figures of Xia, Feng & Chen (2026) §4, the coverage, and the sheet to review picks on.


rule plot_data:
    """Map the earthquakes and stations, and draw their coverage and the stack's waveforms."""
    input:
        stack=rules.stack.output.stack,
        rays=rules.rays.output.rays,
        quality=rules.quality.output.table,
        correlations=EACH_CORRELATION,
    output:
        geometry=figure("geometry"),
        coverage=figure("coverage"),
        section=figure("record_section"),
        waveforms=figure("phi_waveforms"),
    log:
        log_file("plot_data/{band}{component}"),
    benchmark:
        benchmark_file("plot_data/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1500),
        runtime=scaled(10),
    params:
        settings=settings("picks"),
    script:
        "../scripts/figures/run_plot_data.py"


rule plot_picks:
    """Draw the picks on their waveforms, their spread, and their change with ϕ."""
    input:
        stack=rules.stack.output.stack,
        rays=rules.rays.output.rays,
        picks=rules.pick.output.picks,
        bootstrap=rules.bootstrap.output.table,
    output:
        review=figure("review"),
        spread=figure("bootstrap"),
        comparison=figure("phi_comparison"),
    log:
        log_file("plot_picks/{band}{component}"),
    benchmark:
        benchmark_file("plot_picks/{band}{component}")
    priority: 1  # the longest of the last jobs, so a run ends when it does
    conda:
        ENV
    resources:
        mem_mb=scaled(1500),
        runtime=scaled(10),
    params:
        settings=settings("picks", "bootstrap.figure_distance_deg"),
    script:
        "../scripts/figures/run_plot_picks.py"


rule plot_residuals:
    """Draw the observed beside the expected, and the residuals with their parts and their bias."""
    input:
        table=rules.match.output.table,
        coda=rules.match.output.coda,
        matched=rules.match.output.waveforms,
        rays=rules.rays.output.rays,
    output:
        waveforms=figure("observed_expected"),
        times=figure("residuals"),
        slants=figure("slant_stacks"),
        correlogram=figure("correlogram"),
    log:
        log_file("plot_residuals/{band}{component}"),
    benchmark:
        benchmark_file("plot_residuals/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings("stack"),
    script:
        "../scripts/figures/run_plot_residuals.py"


rule plot_groups:
    """Draw each group's residuals, before and after the corrections."""
    input:
        table=rules.time_groups.output.table,
    output:
        groups=figure("groups"),
    log:
        log_file("plot_groups/{band}{component}"),
    benchmark:
        benchmark_file("plot_groups/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    script:
        "../scripts/figures/run_plot_groups.py"


rule plot_map:
    """Map the residuals beside the predicted ones, and draw them against the angle to the axis."""
    input:
        cells=rules.time_cells.output.cells,
        angles=rules.time_cells.output.angles,
        fits=rules.time_cells.output.fits,
        fit=rules.match.output.fit,
    output:
        map=figure("residual_map"),
        spin=figure("spin_angle"),
    log:
        log_file("plot_map/{band}{component}"),
    benchmark:
        benchmark_file("plot_map/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    script:
        "../scripts/figures/run_plot_map.py"


rule plot_ranking:
    """Draw how far each model lies behind the best."""
    input:
        table=rules.compare_models.output.table,
        by_phase=rules.compare_models.output.by_phase,
    output:
        ranking=figure("ranking"),
    log:
        log_file("plot_ranking/{band}{component}"),
    benchmark:
        benchmark_file("plot_ranking/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    script:
        "../scripts/figures/run_plot_ranking.py"


rule plot_fit:
    """Draw the fitted layers with their trade-offs, and each phase's sensitivity with depth."""
    input:
        table=rules.fit_model.output.table,
        trade_offs=rules.fit_model.output.trade_offs,
        kernels=rules.fit_model.output.sensitivity,
    output:
        fit=figure("fit"),
        sensitivity=figure("sensitivity"),
    log:
        log_file("plot_fit/{band}{component}"),
    benchmark:
        benchmark_file("plot_fit/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    script:
        "../scripts/figures/run_plot_fit.py"


rule plot_beams:
    """Draw the beams with their drift, and their sum with each phase's cone."""
    input:
        maps=rules.measure_beams.output.maps,
        sums=rules.sum_beams.output.sums,
        cones=rules.sum_beams.output.cones,
    output:
        beams=figure("beams"),
        beam_sums=figure("beam_sums"),
    log:
        log_file("plot_beams/{band}{component}"),
    benchmark:
        benchmark_file("plot_beams/{band}{component}")
    wildcard_constraints:
        component="(?:)",  # ZZ alone
    conda:
        ENV
    resources:
        mem_mb=scaled(1500),
        runtime=scaled(5),
    script:
        "../scripts/figures/run_plot_beams.py"
