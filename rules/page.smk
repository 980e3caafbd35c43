# The study written up: its page, on which the picks can be reviewed, and its methods for a paper.

from corecoda import __version__

METHODS_KEYS = ["events", "stations", "waveforms", "window_s", "preprocess", "flags.drop", "stack"]
METHODS_KEYS += ["stacking", "picks.ray_model", "reference", "groups", "models"]
if SIMULATED:
    METHODS_KEYS += ["synthetic"]
ON_THE_PAGE = ["moveout.csv", *(name for name in STUDY_FILES if not name.startswith("figures/"))]

# What the other targets add to the page, when they are asked for or are still current.
in_each_folder = lambda paths: expand(list(map(str, paths)), band=BANDS, component=COMPONENTS)
GROUP_TABLES = [rules.time_groups.output.table, rules.time_groups.output.differences]
MODEL_TABLES = {"compare": "models.csv", "fit": "fit.csv"}
PAGE_ADDITIONS = optional_inputs(
    if_available(in_each_folder(rules.match.output), "residuals", "map", "models"),
    if_available(
        in_each_folder(GROUP_TABLES if config["groups"] else []), "residuals", "map", "models"
    ),
    if_available(in_each_folder(rules.time_cells.output), "map"),
    if_available(
        [f"{OUT}/{band}/beams.{kind}" for band in BANDS for kind in ("csv", "h5")], "beams"
    ),
    *(
        if_available([f"{OUT}/{band}/{name}" for band in BANDS], "models")
        for key, name in MODEL_TABLES.items()
        if config["models"][key]
    ),
)


rule page:
    """Show the findings, the correlogram with its picks, the map and the results in one file."""
    input:
        events=rules.catalog.output.events,
        channels=rules.inventory.output.channels,
        rays=rules.rays.output.rays,
        results=[
            *(f"{OUT}/{folder}/{name}" for folder in FOLDERS for name in ON_THE_PAGE),
            *(f"{WORK}/{folder}/tally.json" for folder in FOLDERS),
        ],
        optional=PAGE_ADDITIONS,
    output:
        page=f"{OUT}/index.html",
    log:
        log_file("page"),
    benchmark:
        benchmark_file("page")
    localrule: True  # a compute node would not know which targets were asked for
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(10),
    params:
        settings=settings("reference.model", "picks.ray_model"),
        folders=FOLDERS,
        assets=lazily(reruns.folder_digest, ROOT / "scripts" / "page" / "assets"),
    script:
        "../scripts/page/run_page.py"


rule methods:
    """Describe the study in words, from its own settings and results, and list what to cite."""
    input:
        sources=each_event(SOURCE),
        networks=rules.inventory.output.networks,
        results=rules.page.input.results,
        optional=PAGE_ADDITIONS,
    output:
        methods=f"{OUT}/methods.md",
        references=f"{OUT}/references.bib",
    log:
        log_file("methods"),
    benchmark:
        benchmark_file("methods")
    localrule: True  # as for the page
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        settings=settings(*METHODS_KEYS),
        folders=FOLDERS,
        version=__version__,
    script:
        "../scripts/page/run_methods.py"
