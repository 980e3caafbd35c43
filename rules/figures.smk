# The figures of Xia, Feng & Chen (2026) §4, the coverage, and the sheet to review picks on.


rule plot_data:
    """Map the earthquakes and stations, show their coverage, and draw the record section."""
    input:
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
        mem_mb=scaled(1500),
        runtime=scaled(10),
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
        waveforms=figure("phi_waveforms"),
        comparison=figure("phi_comparison"),
    log:
        log_file("plot_picks/{band}"),
    benchmark:
        benchmark_file("plot_picks/{band}")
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
    """Draw observed over expected waveforms, and the residuals with their parts and their bias."""
    input:
        table=rules.match.output.table,
        coda=rules.match.output.coda,
        matched=rules.match.output.waveforms,
    output:
        waveforms=figure("observed_expected"),
        times=figure("residuals"),
    log:
        log_file("plot_residuals/{band}"),
    benchmark:
        benchmark_file("plot_residuals/{band}")
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings("stack.distance_bin_deg"),
    script:
        "../scripts/figures/run_plot_residuals.py"
