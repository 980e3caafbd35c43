# Residuals of groups of pairs, of a map's cells, and by the angle to the spin axis.

MAP_FILES = ["map.csv", "spin.csv", "anisotropy.csv", "figures/residual_map.png"]


rule map:
    input:
        rules.residuals.input,
        expand(f"{OUT}/{{folder}}/{{name}}", folder=FOLDERS, name=MAP_FILES),


rule time_groups:
    """Stack and time each group of pairs as the whole study was, and take their differences."""
    input:
        **REFERENCE_INPUTS,
        plans=plans_with_elevations(),
        fit=rules.match.output.fit,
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
        "../scripts/regions/run_groups.py"


rule time_cells:
    """Time the pairs by their midpoints, and by their rays' angle to the spin axis."""
    input:
        **REFERENCE_INPUTS,
        plans=plans_with_elevations(),
        fit=rules.match.output.fit,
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
        "../scripts/regions/run_map.py"
