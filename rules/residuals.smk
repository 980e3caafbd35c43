# Times against the correlation that is expected from all that is known (Tsai & Sager 2022).
#
# These rules are given none of the `synthetic` settings, so a simulated study is a blind test.

REFERENCE_MODES = f"{WORK}/modes/reference-{OUTER_BAND}.h5"
EACH_SOURCE = each_kept_event(f"{WORK}/sources/{{event}}.json")
RESIDUAL_FILES += ["groups.csv", "group_differences.csv", "figures/groups.png"] * bool(
    config["groups"]
)
STRUCTURE_FILES = [config["reference"]["crust"], *config["reference"]["mantle"].values()]
# What the corrections for the crust and the mantle read. The plans hold the stations' elevations.
PAIR_INPUTS = {
    "modes": REFERENCE_MODES,
    "rays": rules.rays.output.rays,
    "correlations": EACH_CORRELATION,
    "sources": EACH_SOURCE,
    "plans": (
        each_kept_event(f"{WORK}/plan/{'' if VERTICALS else 'horizontals/'}{{event}}.json")
        if any(STRUCTURE_FILES)
        else []
    ),
}
TIMING_KEYS = (*RECIPE_KEYS, "stack", "reference", "phases", "picks.min_snr", "picks.ray_model")
STRUCTURE_DIGESTS = lazily(list, map(fingerprint, STRUCTURE_FILES))


rule residuals:
    input:
        expand(f"{OUT}/{{folder}}/{{name}}", folder=FOLDERS, name=[*STUDY_FILES, *RESIDUAL_FILES]),
        f"{OUT}/index.html",


rule expect:
    """Give each event its expected correlation: the mean over the modes' unknown phases.

    Both it and the observed one are weighted by the records' share of coda, and kept in blocks of
    lapse time. One job does all events, since starting one for each would double the cost.
    """
    input:
        f"{WORK}/modes/reference.checked",
        modes=REFERENCE_MODES,
        rays=rules.rays.output.rays,
        stack=rules.stack.output.stack,
        correlations=EACH_CORRELATION,
        sources=EACH_SOURCE,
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
        settings=settings(
            *RECIPE_KEYS,
            "stack",
            "phases",
            "picks.ray_model",
            "reference.mechanisms",
            "reference.seed",
        ),
    script:
        "../scripts/residuals/run_expect.py"


rule match:
    """Fit the source memory, and time the observed stack against the expected one.

    The error bars come from leaving out blocks and events, and from how far disjoint parts differ.
    Given models of the crust and the mantle, add their delays along every leg of each pair's ray.
    """
    input:
        **PAIR_INPUTS,
        blocks=rules.expect.output.blocks,
    output:
        table=table("residuals"),
        coda=table("coda"),
        differences=table("differences") if config["reference"]["differences"] else [],
        waveforms=f"{WORK}/{{band}}{{component}}/matched.h5",
        memory=f"{WORK}/{{band}}{{component}}/memory.h5",
        choices=f"{WORK}/{{band}}{{component}}/choices.h5",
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
        structure=STRUCTURE_DIGESTS,
    script:
        "../scripts/residuals/run_match.py"
