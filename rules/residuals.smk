# Times against the correlation that is expected from all that is known (Tsai & Sager 2022).
#
# These rules are given none of the `synthetic` settings, so a simulated study is a blind test.

REFERENCE_MODES = f"{WORK}/modes/reference-{OUTER_BAND}.h5"
STRUCTURE_FILES = [config["reference"]["crust"], *config["reference"]["mantle"].values()]


RESIDUAL_FILES += group_files()

# What scripts/residuals/job_inputs.py reads, to make the reference and the study's events.
REFERENCE_INPUTS = {
    "modes": REFERENCE_MODES,
    "rays": rules.rays.output.rays,
    "correlations": EACH_CORRELATION,
    "sources": each_kept_event(SOURCE),
}
REFERENCE_KEYS = (
    *RECIPE_KEYS,
    "stack",
    "reference.mechanisms",
    "reference.seed",
    "reference.station_weights",
)
RAY_KEYS = ("phases", "picks.ray_model")
TIMING_KEYS = (*RECIPE_KEYS, *RAY_KEYS, "stack", "reference", "picks.min_snr")


rule residuals:
    input:
        expand(f"{OUT}/{{folder}}/{{name}}", folder=FOLDERS, name=[*STUDY_FILES, *RESIDUAL_FILES]),
        WRITE_UP,


rule expect:
    """Give each event its expected correlation: the mean over the modes' unknown phases.

    Both it and the observed one are weighted by the records' share of coda, and kept in blocks of
    lapse time. One job does all events, since starting one for each would double the cost.
    """
    input:
        f"{WORK}/modes/reference.checked",
        **REFERENCE_INPUTS,
    output:
        blocks=f"{WORK}/{{band}}{{component}}/blocks.h5",
    log:
        log_file("expect/{band}{component}"),
    benchmark:
        benchmark_file("expect/{band}{component}")
    conda:
        ENV
    threads: 4
    resources:
        mem_mb=scaled(6000),
        runtime=scaled(30, per_station=2e-4),
    params:
        settings=settings(*REFERENCE_KEYS, *RAY_KEYS),
    script:
        "../scripts/residuals/run_expect.py"


rule match:
    """Fit the source memory, and time the observed stack against the expected one.

    The error bars come from leaving out blocks and events, from what is not known of the sources,
    and from how far disjoint parts differ. Given models of the crust and the mantle, report their
    delays along every leg of each pair's ray, and subtract those in the column corrected_s.
    """
    input:
        **REFERENCE_INPUTS,
        plans=plans_with_elevations(),
        blocks=rules.expect.output.blocks,
    output:
        table=table("residuals"),
        coda=table("coda"),
        differences=differences_table(),
        waveforms=f"{WORK}/{{band}}{{component}}/matched.h5",
        fit=f"{WORK}/{{band}}{{component}}/study_fit.h5",
    log:
        log_file("match/{band}{component}"),
    benchmark:
        benchmark_file("match/{band}{component}")
    conda:
        ENV
    resources:
        mem_mb=scaled(2000, per_station=2e-3),
        runtime=scaled(10),
    params:
        settings=settings(*TIMING_KEYS),
        structure=lazily(list, map(fingerprint, STRUCTURE_FILES)),
    script:
        "../scripts/residuals/run_match.py"
