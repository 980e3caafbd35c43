# What every source of waveforms shares: the metadata, and a plan for each event.
#
# Local records are indexed once and read in place. simulate.smk and fdsn.smk fill waveforms/<event>/
# instead. From there on, all three take one path.

LOCAL_METADATA = {
    "files": config["stations"]["inventory"],
    "headers": config["waveforms"]["source"],
}.get(INVENTORY_KIND)
INVENTORY = stage(
    "fetch/run_inventory",
    "stations.responses",
    "preprocess.response",
    outside=lambda: [
        fingerprint(pattern)
        for pattern in (not SIMULATED and LOCAL_METADATA, config["stations"]["responses"])
        if pattern
    ],
)
INDEX = stage(
    "fetch/run_index",
    "waveforms.source",
    "window_s",
    *SELECTION_KEYS,
    outside=lambda: fingerprint(config["waveforms"]["source"]),
)
PLAN = stage(
    "fetch/run_plan",
    "waveforms.source",
    "window_s",
    "flags.other_event_magnitude",
    "reference.tensors",
    *SELECTION_KEYS,
    *(("bands_s", "fdsn.restricted") if WAVEFORM_KIND == "fdsn" else ()),
    outside=lambda: catalog_state(config["reference"]["tensors"]),
)


rule inventory:
    """Parse the metadata and evaluate each distinct response, once for the whole study."""
    input:
        INVENTORY.stamp,
        simulated=f"{OUT}/stations/simulated.xml" if SIMULATED else [],
        fetched=[] if SIMULATED else LISTING,
    output:
        channels=f"{WORK}/channels.json",
    log:
        log_file("inventory"),
    benchmark:
        benchmark_file("inventory")
    conda:
        ENV
    resources:
        mem_mb=request(2000),
        runtime=request(20),
    params:
        settings=INVENTORY.settings,
        local=lambda wildcards: LOCAL_METADATA or "",
    shell:
        "step fetch/run_inventory {log:q} {params.settings:q} --simulated {input.simulated:q}"
        " --fetched {input.fetched:q} --local {params.local:q} --channels {output.channels:q}"


rule index:
    """Find which file holds which channel when. Files that were indexed before stay closed."""
    input:
        INDEX.stamp,
        events=rules.catalog.output.events,
    output:
        archive=f"{WORK}/index.json",
    log:
        log_file("index"),
    benchmark:
        benchmark_file("index")
    conda:
        ENV
    resources:
        mem_mb=request(2000),
        runtime=request(60),
    params:
        settings=INDEX.settings,
    shell:
        "step fetch/run_index {log:q} {params.settings:q} --events {input.events:q} --index {output.archive:q}"


checkpoint plan:
    input:
        PLAN.stamp,
        events=rules.catalog.output.events,
        unfiltered=rules.catalog.output.unfiltered,
        channels=rules.inventory.output.channels,
        archive=f"{WORK}/index.json" if WAVEFORM_KIND == "files" else [],
        listing=LISTING,
    output:
        sizes=f"{WORK}/plan.json",
        # Downloads are ordered here too, since Snakemake can drop a second checkpoint in silence.
        estimate=f"{WORK}/fdsn/estimate.json" if WAVEFORM_KIND == "fdsn" else [],
    log:
        log_file("plan"),
    benchmark:
        benchmark_file("plan")
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=request(2000),
        runtime=request(10),
    params:
        settings=PLAN.settings,
    shell:
        "step fetch/run_plan {log:q} {params.settings:q} --events {input.events:q}"
        " --unfiltered {input.unfiltered:q} --channels {input.channels:q}"
        " --index {input.archive:q} --sizes {output.sizes:q}"
        " --listing {input.listing:q} --estimate {output.estimate:q}"


# Events, stations and waveforms from FDSN services.
#
# What the services answer is kept in files that are no rule's output, so a job that reruns asks only
# for what is missing. A job holds one connection at a time.

workflow.register_resource("fdsn_connections", config["fdsn"]["connections"])
# A resource rather than a param, so that more patience reruns nothing.
PATIENCE = json.dumps(
    {key: config["fdsn"][key] for key in ("timeout_s", "retries", "backoff_s")}
    | {"contacts": f"{WORK}/fdsn/contacts", "started_s": STARTED_S}
)
FDSN_EVENTS = stage(
    "fetch/run_fdsn_events",
    *(f"events.{key}" for key in ("catalog", "start", "end", "min_magnitude")),
    "flags.other_event_magnitude",
    "window_s",
)
FDSN_STATIONS = stage(
    "fetch/run_fdsn_stations", "stations.inventory", "waveforms.source", "window_s", *SELECTION_KEYS
)
FDSN_WAVEFORMS = stage(
    "fetch/run_fdsn_waveforms",
    "waveforms.source",
    "stations.inventory",
    "preprocess.response",
    "fdsn.next_channel_below",
    "fdsn.restricted",
    *SELECTION_KEYS,
)
ESTIMATE = stage("fetch/run_estimate", "waveforms.source")


if CATALOG_KIND == "fdsn":

    rule fdsn_events:
        input:
            FDSN_EVENTS.stamp,
        output:
            events=f"{WORK}/fdsn/events.txt",
        log:
            log_file("fdsn_events"),
        benchmark:
            benchmark_file("fdsn_events")
        localrule: True
        conda:
            ENV
        resources:
            fdsn_connections=1,
            patience=PATIENCE,
            mem_mb=request(1000),
        params:
            settings=FDSN_EVENTS.settings,
            kept=lambda wildcards: f"{OUT}/catalog",
        shell:
            "step fetch/run_fdsn_events {log:q} {params.settings:q} --patience {resources.patience:q}"
            " --kept {params.kept:q} --events {output.events:q}"


if INVENTORY_KIND == "fdsn":

    rule fdsn_stations:
        input:
            FDSN_STATIONS.stamp,
            events=rules.catalog.output.events,
            archive=f"{WORK}/index.json" if WAVEFORM_KIND == "files" else [],
        output:
            contents=LISTING,
        log:
            log_file("fdsn_stations"),
        benchmark:
            benchmark_file("fdsn_stations")
        localrule: True
        conda:
            ENV
        resources:
            fdsn_connections=1,
            patience=PATIENCE,
            mem_mb=request(1000),
        params:
            settings=FDSN_STATIONS.settings,
        shell:
            "step fetch/run_fdsn_stations {log:q} {params.settings:q} --patience {resources.patience:q}"
            " --events {input.events:q} --index {input.archive:q} --contents {output.contents:q}"


if WAVEFORM_KIND == "fdsn":

    rule fdsn_waveforms:
        input:
            FDSN_WAVEFORMS.stamp,
            plan=plan_of,
            order=order_of,
        output:
            contents=f"{OUT}/waveforms/{{event}}/contents.json",
        log:
            log_file("fdsn_waveforms/{event}"),
        benchmark:
            benchmark_file("fdsn_waveforms/{event}")
        localrule: True
        conda:
            ENV
        resources:
            fdsn_connections=1,
            patience=PATIENCE,
            mem_mb=request(1000),
            chunk_channels=config["fdsn"]["chunk_channels"],
        params:
            settings=FDSN_WAVEFORMS.settings,
            stations=lambda wildcards: f"{OUT}/stations" if LISTING else [],
        shell:
            "step fetch/run_fdsn_waveforms {log:q} {params.settings:q} --patience {resources.patience:q}"
            " --chunk {resources.chunk_channels} --plan {input.plan:q} --order {input.order:q}"
            " --stations {params.stations:q} --contents {output.contents:q}"


rule estimate:
    """Print the events, channels and gigabytes. A benchmark file would make it print only once."""
    input:
        events=rules.catalog.output.events,
        estimate=f"{WORK}/fdsn/estimate.json" if WAVEFORM_KIND == "fdsn" else [],
    log:
        log_file("estimate"),
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=request(500),
    params:
        settings=ESTIMATE.settings,
        waveforms=lambda wildcards: f"{OUT}/waveforms",
    shell:
        "step fetch/run_estimate {log:q} {params.settings:q} --events {input.events:q}"
        " --estimate {input.estimate:q} --waveforms {params.waveforms:q}"


rule download:
    """All that needs the network, so that the rest can run without one."""
    input:
        rules.catalog.output.events,
        LISTING,
        each_event(f"{OUT}/waveforms/{{event}}/contents.json") if WAVEFORM_KIND == "fdsn" else [],
    localrule: True
