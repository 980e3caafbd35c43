# The records of each event's late coda, and the metadata of their stations.
#
# Local records are indexed once and read in place. FDSN services and the simulated Earth fill
# waveforms/<event>/ instead. From there on, all three take one path. Horizontals have plans and
# downloads of their own, so that adding a component to a study leaves its verticals alone.

from scripts.fetch.fdsn.estimate import of_horizontals

VERTICALS = any("Z" in name for name in config["components"])
HORIZONTALS = config["components"] != ["ZZ"]
HORIZONTAL_PLAN = lambda wildcards: of_horizontals(plan_of(wildcards))
CONTENTS = f"{OUT}/waveforms/{{event}}/contents.json"
HORIZONTAL_CONTENTS = f"{OUT}/waveforms/{{event}}/horizontals.json"
RECORD_COUNT = f"{WORK}/fdsn/record_count.txt"

LOCAL_METADATA = {
    "files": config["stations"]["inventory"],
    "headers": config["waveforms"]["source"],
}.get(INVENTORY_KIND)


rule inventory:
    """Read the stations' metadata, and evaluate each distinct instrument response once."""
    input:
        simulated=f"{OUT}/stations/simulated.xml" if SIMULATED else [],
        fetched=[] if SIMULATED else LISTING,
    output:
        channels=f"{WORK}/channels.json",
        networks=f"{WORK}/networks.json",
    log:
        log_file("inventory"),
    benchmark:
        benchmark_file("inventory")
    priority: 11  # before `rays`, since all else waits for it
    conda:
        ENV
    resources:
        mem_mb=scaled(2000),
        runtime=scaled(20),
    params:
        settings=settings("stations.responses", "preprocess.response"),
        horizontals=HORIZONTALS,
        local=LOCAL_METADATA,
        metadata=lazily(fingerprint, None if SIMULATED else LOCAL_METADATA),
        responses=lazily(fingerprint, config["stations"]["responses"]),
    script:
        "../scripts/fetch/run_inventory.py"


rule index:
    """Find which file holds which channel when. Files that were indexed before stay closed."""
    input:
        events=rules.catalog.output.events,
    output:
        archive=f"{WORK}/index.json",
        unread=f"{WORK}/unread.json",
    log:
        log_file("index"),
    benchmark:
        benchmark_file("index")
    conda:
        ENV
    resources:
        mem_mb=scaled(2000),
        runtime=scaled(60),
    params:
        settings=settings("waveforms.source", "window_s", *SELECTION_KEYS),
        horizontals=HORIZONTALS,
        records=lazily(fingerprint, config["waveforms"]["source"]),
    script:
        "../scripts/fetch/run_index.py"


checkpoint plan:
    """List each event's stations and records, in a file that is rewritten only if it changes.

    The event's jobs depend on that file. With the catalogue itself as their input, one new event
    would rerun all the old ones.
    """
    input:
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
        mem_mb=scaled(2000),
        runtime=scaled(10),
    params:
        settings=settings(
            "waveforms.source",
            "window_s",
            "flags.other_event_magnitude",
            "events.catalog",
            "reference.tensors",
            *SELECTION_KEYS,
            *(("bands_s", "fdsn.restricted") if WAVEFORM_KIND == "fdsn" else ()),
        ),
        verticals=VERTICALS,
        horizontals=HORIZONTALS,
        tensors=lazily(reruns.catalog_digest, config["reference"]["tensors"], tensor_files),
    script:
        "../scripts/fetch/run_plan.py"


# Events, stations and waveforms from FDSN services, and waveforms from S3.
#
# What the services answer is cached in files that are no rule's output, so a job that reruns asks
# only for what is missing. A job holds one connection at a time, whichever centre it is to.

workflow.register_resource("fdsn_connections", config["fdsn"]["connections"])


if CATALOG_KIND == "fdsn":

    rule fdsn_events:
        """Ask the event service for the years and magnitudes that are not cached yet."""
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
            started_s=str(STARTED_S),
            mem_mb=scaled(1000),
        params:
            settings=settings(
                *(f"events.{key}" for key in ("catalog", "start", "end", "min_magnitude")),
                "flags.other_event_magnitude",
                "window_s",
            ),
        script:
            "../scripts/fetch/run_fdsn_events.py"


if INVENTORY_KIND == "fdsn":

    rule fdsn_stations:
        """List the wanted channels, and fetch the responses of those that will be used."""
        input:
            events=rules.catalog.output.events,
            archive=f"{WORK}/index.json" if WAVEFORM_KIND == "files" else [],
            retry=retry_of(LISTING),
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
            started_s=str(STARTED_S),
            mem_mb=scaled(1000),
        params:
            settings=settings("stations.inventory", "waveforms.source", "window_s", *SELECTION_KEYS),
            verticals=VERTICALS,
            horizontals=HORIZONTALS,
        script:
            "../scripts/fetch/run_fdsn_stations.py"


if WAVEFORM_KIND == "fdsn":

    rule fdsn_waveforms:
        """Download an event's coda: each station's best channel, or the next if that has gaps."""
        input:
            plan=plan_of,
            request=request_of,
            retry=retry_of(CONTENTS),
        output:
            contents=CONTENTS,
        log:
            log_file("fdsn_waveforms/{event}"),
        benchmark:
            benchmark_file("fdsn_waveforms/{event}")
        localrule: True
        conda:
            ENV
        resources:
            fdsn_connections=1,
            started_s=str(STARTED_S),
            mem_mb=scaled(1000),
        params:
            settings=settings(
                "waveforms",
                "stations.inventory",
                "preprocess.response",
                "fdsn.next_channel_below",
                "fdsn.restricted",
                *SELECTION_KEYS,
            ),
            horizontals=False,
        script:
            "../scripts/fetch/run_fdsn_waveforms.py"

    use rule fdsn_waveforms as fdsn_horizontals with:
        input:
            plan=HORIZONTAL_PLAN,
            request=lambda wildcards: of_horizontals(request_of(wildcards)),
            retry=retry_of(HORIZONTAL_CONTENTS),
        output:
            contents=HORIZONTAL_CONTENTS,
        log:
            log_file("fdsn_horizontals/{event}"),
        benchmark:
            benchmark_file("fdsn_horizontals/{event}")
        params:
            horizontals=True,

    rule fdsn_summary:
        """Count the records that came. A download that brought none fails, with the reason."""
        input:
            verticals=each_event(CONTENTS) if VERTICALS else [],
            horizontals=each_event(HORIZONTAL_CONTENTS) if HORIZONTALS else [],
        output:
            total=RECORD_COUNT,
        log:
            log_file("fdsn_summary"),
        benchmark:
            benchmark_file("fdsn_summary")
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=scaled(500),
        script:
            "../scripts/fetch/run_fdsn_summary.py"


rule estimate:
    """Print the events, channels and gigabytes, and ask each centre for one short record.

    A benchmark file would make it print only once.
    """
    input:
        events=rules.catalog.output.events,
        estimate=f"{WORK}/fdsn/estimate.json" if WAVEFORM_KIND == "fdsn" else [],
    log:
        log_file("estimate"),
    localrule: True
    conda:
        ENV
    resources:
        fdsn_connections=1,
        started_s=str(STARTED_S),
        mem_mb=scaled(500),
    params:
        settings=settings("waveforms"),
    script:
        "../scripts/fetch/run_estimate.py"


rule download:
    """All that needs the network, so that the rest can run without one."""
    input:
        rules.catalog.output.events,
        LISTING,
        each_event(CONTENTS) if WAVEFORM_KIND == "fdsn" and VERTICALS else [],
        each_event(HORIZONTAL_CONTENTS) if WAVEFORM_KIND == "fdsn" and HORIZONTALS else [],
        RECORD_COUNT if WAVEFORM_KIND == "fdsn" else [],
    localrule: True
