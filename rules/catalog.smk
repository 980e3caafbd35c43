# The earthquakes: read the catalogue, and keep those that the config asks for.

CATALOG = stage(
    "catalog/run_catalog", "events", outside=lambda: catalog_state(config["events"]["catalog"])
)


rule catalog:
    input:
        CATALOG.stamp,
        fetched=f"{WORK}/fdsn/events.txt" if CATALOG_KIND == "fdsn" else [],
    output:
        events=report(f"{OUT}/events.csv", caption("events"), "Tables", labels={"table": "events"}),
        unfiltered=f"{WORK}/all_events.csv",
    log:
        log_file("catalog"),
    benchmark:
        benchmark_file("catalog")
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=request(1000),
        runtime=request(5),
    params:
        settings=CATALOG.settings,
    shell:
        "step catalog/run_catalog {log:q} {params.settings:q} --fetched {input.fetched:q}"
        " --events {output.events:q} --unfiltered {output.unfiltered:q}"
