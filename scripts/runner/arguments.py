"""What the user asked of a run: slips in it, and requests that Snakemake would pass over."""

import difflib
import os
import shlex
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from snakemake.io import is_flagged

from corecoda.bands import band_name
from corecoda.errors import ConfigError
from scripts.config.load import Config
from scripts.runner import messages


def check_study_is_kept(config: Config, given: Any) -> None:
    """Raise ConfigError if a forgotten --configfile would put a simulation over recorded data.

    `given` holds Snakemake's config settings. A --config that sets the waveforms or the simulation
    shows that the user means to simulate. Any other may have been meant for the forgotten file.
    """
    chosen = given.configfiles or {"waveforms", "synthetic"} & set(given.config or {})
    if chosen or config["waveforms"]["source"] != "synthetic":
        return
    output = Path(config["output"])
    waveforms = messages.recorded_keys(messages.last_config(output)).get("waveforms")
    if isinstance(waveforms, dict) and waveforms.get("source", "synthetic") != "synthetic":
        last = shlex.quote(str(output / "resolved_config.yaml"))
        raise ConfigError(
            f"{output} holds a study of recorded data, and with no config this run would replace "
            f"it with the simulated one. Add --configfile with your study's file (its last config "
            f"is {last}), or simulate elsewhere with --config output=simulated"
        )


def check_targets(workflow: Any) -> None:
    """Raise ConfigError, with the nearest right thing, for a target that nothing makes."""
    settings = workflow.dag_settings
    for word in sorted({*settings.targets, *settings.until, *settings.forcerun}):
        if workflow.is_rule(word):
            continue
        path = word if Path(word).is_absolute() else os.path.relpath(word)
        if workflow.dag.output_index.match_producers(path):
            continue
        raise ConfigError(f"{word} is no target; {_advice(word, workflow)}")


def _advice(word: str, workflow: Any) -> str:
    if Path(word).suffix.lower() in (".yaml", ".yml") or (
        Path(word).suffix == ".json" and Path(word).exists()
    ):
        return f"for a config, write --configfile {word}"
    targets = [rule.name for rule in workflow.rules if not rule.output]
    files = sorted(set(_result_paths(workflow)))
    same_name = [path for path in files if Path(path).name == Path(word).name]
    is_target = word in workflow.dag_settings.targets
    rules = targets if is_target else [rule.name for rule in workflow.rules]
    nearest = (
        difflib.get_close_matches(word, same_name, 1, cutoff=0)
        or difflib.get_close_matches(word.lower(), rules, 1)
        or difflib.get_close_matches(word, files, 1, cutoff=0.8)
    )
    if nearest:
        return f"did you mean {nearest[0]}?"
    return f"the targets are {', '.join(sorted(targets))}, and any result by its path"


def _result_paths(workflow: Any) -> Iterator[str]:
    """Those of the config's bands and components. The events' files are left out."""
    config = workflow.config
    bands = [band_name(band_s) for band_s in config["bands_s"]]
    components = ["" if name == "ZZ" else f"/{name}" for name in config["components"]]
    for rule in workflow.rules:
        if rule.wildcard_names <= {"band", "component"}:
            for band, component in product(bands, components):
                outputs, _ = rule.expand_output({"band": band, "component": component})
                yield from map(str, outputs)


def defer_until(dag: Any) -> None:
    """Let --until name a rule whose jobs only the plan adds, such as `preprocess`.

    Snakemake drops all other jobs at once, the plan among them, and then has nothing to do. And
    after the plan it sees no need for the jobs at which --until or --omit-from stops.
    """
    settings = dag.workflow.dag_settings
    if not settings.until and not settings.omit_from:
        return
    set_until_jobs, postprocess = dag.set_until_jobs, dag.postprocess_after_update

    def set_when_known() -> None:
        inputs = (path for job in dag.jobs for path in job.input)
        if not _unreached(dag) or not any(is_flagged(path, "checkpoint_target") for path in inputs):
            set_until_jobs()

    async def want_last_jobs() -> None:
        dag.targetrules.update(job.rule for job in dag.targetjobs)
        await postprocess()

    dag.set_until_jobs, dag.postprocess_after_update = set_when_known, want_last_jobs


def unreached_until(dag: Any) -> str:
    """A line on the rules of --until that the run's target never led to, or ""."""
    if names := _unreached(dag):
        return (
            f"No job of {' or '.join(names)} ran, since the target needs none; "
            "name a target that does, such as `residuals`, or a result by its path"
        )
    return ""


def _unreached(dag: Any) -> list[str]:
    rules = filter(dag.workflow.is_rule, dag.workflow.dag_settings.until)
    return sorted(set(rules) - {job.rule.name for job in dag.jobs})
