# The study's page: one file to open, explore and mail, on which the picks can be reviewed.

from scripts.page import current

PAGE = f"{OUT}/index.html"
ON_THE_PAGE = ["moveout.csv", *(name for name in STUDY_FILES if not name.startswith("figures/"))]
# What the other targets add, when they are asked for or are still current.
in_each_folder = lambda paths: expand(list(map(str, paths)), band=BANDS, component=COMPONENTS)
GROUP_TABLES = [rules.time_groups.output.table, rules.time_groups.output.differences]
PAGE_ADDITIONS = {
    "residuals": lambda: in_each_folder(
        [*rules.match.output, *GROUP_TABLES * bool(config["groups"])]
    ),
    "map": lambda: in_each_folder(rules.time_cells.output),
    "models": lambda: [
        f"{OUT}/{band}/{name}.csv"
        for band in BANDS
        for key, name in (("compare", "models"), ("fit", "fit"))
        if config["models"][key]
    ],
}
# It waits for the plan, which tells whether any event's records have changed.
shown_targets = functools.cache(
    lambda: current.shown_targets(
        config,
        workflow.dag_settings.targets,
        PAGE_ADDITIONS,
        [
            f"{OUT}/events.csv",
            *Path(checkpoints.plan.get().output.sizes).with_name("plan").rglob("*.json"),
            *Path(WORK, "sources").glob("*.json"),
            *(f"{OUT}/{folder}/stack.h5" for folder in FOLDERS),
        ],
        Path(WORK, "page.json"),
    )
)


rule page:
    """Show the findings, the correlogram with its picks, the map and the results in one file."""
    input:
        events=rules.catalog.output.events,
        channels=rules.inventory.output.channels,
        rays=rules.rays.output.rays,
        results=lambda wildcards: [
            *(f"{OUT}/{folder}/{name}" for folder in FOLDERS for name in ON_THE_PAGE),
            *(f"{WORK}/{folder}/tally.json" for folder in FOLDERS),
            *(path for target in shown_targets() for path in PAGE_ADDITIONS[target]()),
        ],
    output:
        page=PAGE,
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
        shown=lambda wildcards: shown_targets(),
        assets=lazily(current.assets_digest),
    script:
        "../scripts/page/run_page.py"
