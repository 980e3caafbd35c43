# The earthquakes: read the catalogue, and keep those that the config asks for.


rule catalog:
    """Read the catalogue, and keep the large earthquakes that the config asks for."""
    input:
        fetched=fetched_catalog(),
    output:
        events=report(f"{OUT}/events.csv", caption("events"), "Tables", labels={"table": "events"}),
        unfiltered=f"{WORK}/all_events.csv",
    log:
        log_file("catalog"),
    benchmark:
        benchmark_file("catalog")
    priority: 11  # before `rays`, since all else waits for it
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings("events"),
        catalog=lazily(reruns.catalog_digest, config["events"]["catalog"]),
    script:
        "../scripts/catalog/run_catalog.py"
