# corecoda: core-phase travel times from the late coda of large earthquakes.
#
# catalogue → fetch → preprocess → correlate → stack → pick → bootstrap → figures
#
# Targets: all (the default), residuals, map, models, beams, export, theory, estimate, download,
# or any result by its path.

from snakemake.utils import min_version

min_version("9.27")


report: "rules/captions/workflow.rst"


include: "rules/setup.smk"
include: "rules/common.smk"
include: "rules/catalog.smk"
include: "rules/fetch.smk"
include: "rules/simulate.smk"
include: "rules/preprocess.smk"
include: "rules/correlate.smk"
include: "rules/pick.smk"
include: "rules/residuals.smk"
include: "rules/regions.smk"
include: "rules/models.smk"
include: "rules/beams.smk"
include: "rules/figures.smk"
include: "rules/page.smk"
include: "rules/theory.smk"


rule all:
    default_target: True
    input:
        expand(f"{OUT}/{{folder}}/{{name}}", folder=FOLDERS, name=STUDY_FILES),
        WRITE_UP,


# Adds what Snakemake cannot see by itself: the code that a script imports, and outdated results.
reruns.track_code(workflow.rules)
KEEPER.follow(check_run, in_study, end_run)


onstart:
    begin_run()


onerror:
    logger.error(messages.causes(Path(OUT), STARTED_S))
