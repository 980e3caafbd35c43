# The illumination itself: the coda's energy by direction, from beams of the verticals.

from scripts.beams.arrays import beamed_groups, file_stems

EVENT_BEAMS = f"{WORK}/{{band}}/beams/{{event}}.h5"
EACH_EVENTS_BEAMS = each_kept_event(EVENT_BEAMS)
BEAM_FILES = ["beams.csv", "beam_cones.csv", "figures/beams.png", "figures/beam_sums.png"]


rule beams:
    input:
        expand(f"{OUT}/{{folder}}/{{name}}", folder=FOLDERS, name=STUDY_FILES),
        beam_files,
        WRITE_UP,


rule form_beams:
    """Find one event's power over horizontal slowness, by group and by span of lapse time."""
    input:
        spectra=rules.preprocess.output.spectra,
    output:
        beams=EVENT_BEAMS,
    log:
        log_file("form_beams/{band}/{event}"),
    benchmark:
        benchmark_file("form_beams/{band}/{event}")
    conda:
        ENV
    resources:
        mem_mb=scaled(500, per_station=0.25, per_pair=5e-5),
        runtime=scaled(3, per_station=1e-3),
    params:
        settings=settings("window_s", "beams", "groups", "reference.station_weights"),
    script:
        "../scripts/beams/run_form_beams.py"


rule measure_beams:
    """Measure how far each beam's strip has drifted, and how directional the coda is."""
    input:
        beams=EACH_EVENTS_BEAMS,
    output:
        table=table("beams"),
        maps=f"{OUT}/{{band}}{{component}}/beams.h5",
    log:
        log_file("measure_beams/{band}{component}"),
    benchmark:
        benchmark_file("measure_beams/{band}{component}")
    wildcard_constraints:
        component="(?:)",  # ZZ alone
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(10, per_station=1e-4),
    script:
        "../scripts/beams/run_measure_beams.py"


rule sum_beams:
    """Add the beams over events, and say how even the energy is within θ₀ of each phase's ray."""
    input:
        beams=EACH_EVENTS_BEAMS,
        rays=rules.rays.output.rays,
    output:
        cones=table("beam_cones"),
        sums=f"{OUT}/{{band}}{{component}}/beam_sums.h5",
        azimuths=[
            f"{OUT}/{{band}}{{component}}/beam_azimuths/{stem}.csv"
            for stem in file_stems(beamed_groups(config["groups"]))
        ],
    log:
        log_file("sum_beams/{band}{component}"),
    benchmark:
        benchmark_file("sum_beams/{band}{component}")
    wildcard_constraints:
        component="(?:)",  # ZZ alone
    conda:
        ENV
    resources:
        mem_mb=scaled(2000),
        runtime=scaled(10, per_station=1e-4),
    params:
        settings=settings("groups", "reference.distance_deg"),
    script:
        "../scripts/beams/run_sum_beams.py"
