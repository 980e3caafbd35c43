"""Keep every result in the output folder equal to a fresh run's, whatever this run was asked for.

Snakemake looks only at the files that its targets need, and remembers how they were made by their
paths, outside the output folder. So a run is followed here from its start to its end:

1. Before its jobs are listed, the results that are not known to be current move to outdated/.
2. A job whose outputs were made by another recipe is rerun, even if Snakemake sees no reason.
3. Each job that finishes has its recipe put in the ledger, and its old results dropped.
4. After a checkpoint more recipes are known, and the results that prove current come back.

Since the moving comes first, no failure or kill leaves an old result beside a new config.
"""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from snakemake.dag import DAG
from snakemake.logging import logger

from corecoda.errors import CAUSE_PREFIX, CorecodaError
from scripts.config.load import Config
from scripts.runner import messages, recovery
from scripts.runner.ledger import Ledger
from scripts.runner.outdated import OutdatedResults
from scripts.runner.recipes import Recipes, RuleUse
from scripts.runner.startup import TESTED_SNAKEMAKE

WORKFLOW_HOOKS = ("execute", "_build_dag")
DAG_HOOKS = ("update_needrun", "register_running", "finish")


class ResultKeeper:
    """Does nothing on compute nodes, and with options that run no job, such as --report."""

    def __init__(self, workflow: Any, config: Config) -> None:
        self._workflow = workflow
        self._config = config
        self._output = Path(config["output"])
        self._started = False
        self._alone = True  # no other run is at work in the output folder
        self._being_made: set[str] = set()

    def follow(
        self,
        check: Callable[[], None],
        in_study: Callable[[str, str], bool],
        summarise: Callable[[], None],
    ) -> None:
        """Hook into the run.

        Args:
            check: Raises CorecodaError if the run must not start. Nothing has been touched yet.
            in_study: Whether the config has this value of this wildcard, such as a band.
            summarise: Called after a real run that succeeded. Snakemake's own `onsuccess` is not
                called when there is nothing to be done.
        """
        _check_hooks(self._workflow)
        self._check = check
        self._in_study = in_study
        execute, build_dag = self._workflow.execute, self._workflow._build_dag

        def start_and_build_dag() -> None:
            try:
                self._start(self._workflow.dag)
            except (CorecodaError, OSError) as error:
                sys.exit(f"{CAUSE_PREFIX}{error}")
            build_dag()

        def execute_and_end(**settings: Any) -> None:
            self._workflow._build_dag = start_and_build_dag
            try:
                execute(**settings)
                if not self._workflow.dryrun:
                    self._end()
                    recovery.note_finished(self._output)
                    summarise()
            finally:
                self._report()

        if self._workflow.is_main_process:
            self._workflow.execute = execute_and_end

    @property
    def probing(self) -> bool:
        """Whether an input function is being called for a recipe. It must then have no effects."""
        return self._started and self._recipes.probing

    def is_current(self, path: Path | str) -> bool:
        return self._started and self._recipes.is_current(
            self._recipes.path(self._recipes.name(str(path)))
        )

    @property
    def _may_move(self) -> bool:
        """With --touch the user vouches for the results as they are."""
        return self._alone and not self._workflow.dryrun and not self._workflow.touch

    def _start(self, dag: Any) -> None:
        self._check()
        last_config = messages.last_config(self._output)
        same_config = messages.is_record_of(last_config, self._config)
        if not self._workflow.dryrun:
            self._alone = recovery.claim_folder(self._output, may_share=same_config)
            if recovery.note_started(self._output) and self._alone and same_config:
                logger.info(messages.GOING_ON, extra=messages.NOTICE)

        self._ledger = Ledger(self._output)
        self._recipes = Recipes(dag, self._output, self._ledger)
        self._outdated = OutdatedResults(
            self._config, last_config, dag.rules, self._belongs, self._recipes, self._ledger
        )
        asked = filter(None, map(self._recipes.producer, dag.targetfiles))
        self._asked_wildcards = {wildcard for use in asked for wildcard in use.wildcards}
        self._started = True

        if self._may_move:
            self._ledger.compact()
            self._sort_results()
            self._outdated.remove_empty_folders()
        if not self._workflow.dryrun:
            messages.record_config(self._config)
            self._note_jobs(dag)
        self._rerun_by_recipe(dag)

    def _belongs(self, use: RuleUse) -> bool:
        """A band or a component that the config lacks counts while it is asked for by a path."""
        return all(each in self._asked_wildcards or self._in_study(*each) for each in use.wildcards)

    def _sort_results(self) -> None:
        if self._may_move:
            self._outdated.move_out(self._being_made)
            self._outdated.bring_back()

    def _rerun_by_recipe(self, dag: Any) -> None:
        """Snakemake goes first, so that a job shows its own reason where it has one."""
        update_needrun = dag.update_needrun

        async def update_with_recipes(**options: Any) -> None:
            await update_needrun(**options)
            idle = [job for job in dag.jobs if not dag.needrun(job) and not dag.finished(job)]
            if overlooked := list(filter(self._recipes.needs_remaking, idle)):
                dag.forcefiles.update(path for job in overlooked for path in job.output)
                await update_needrun()

        dag.update_needrun = update_with_recipes

    def _note_jobs(self, dag: Any) -> None:
        register_running, finish = dag.register_running, dag.finish

        def note_and_register(jobs: Iterable[Any]) -> None:
            names = [name for job in jobs for each in _members(job) for name in self._names(each)]
            self._being_made.update(names)
            self._ledger.note(names, None)
            register_running(jobs)

        async def note_and_finish(job: Any, **options: Any) -> Any:
            for each in _members(job):
                self._note_finished(each)
            if any(each.is_checkpoint for each in _members(job)):
                self._sort_results()
                self._forget_reasons(dag)
            return await finish(job, **options)

        dag.register_running, dag.finish = note_and_register, note_and_finish

    def _note_finished(self, job: Any) -> None:
        names = self._names(job)
        self._ledger.note(names, self._recipes.entry_for(job))
        self._being_made.difference_update(names)
        self._outdated.drop_remade(names)
        if job.is_checkpoint or RuleUse.of_job(job).downloads:
            self._recipes.look_again()

    def _forget_reasons(self, dag: Any) -> None:
        """Snakemake would rerun a job that waited for the plan, even if the plan is as before."""
        for job in dag.needrun_jobs():
            if self._being_made.isdisjoint(self._names(job)) and not dag.is_running(job):
                dag.reason(job).clear()

    def _names(self, job: Any) -> list[str]:
        return [self._recipes.name(path) for path in job.output]

    def _end(self) -> None:
        """A download that brought more may have outdated what this run did not need."""
        self._sort_results()
        self._outdated.remove_empty_folders()

    def _report(self) -> None:
        if not self._started:
            return
        outdated = self._outdated
        if self._workflow.dryrun:
            text = messages.would_move(outdated.find(), self._output)
        else:
            text = messages.moved(
                outdated.moved, outdated.brought_back, outdated.spared, outdated.folder
            )
        if text:
            logger.warning(text, extra=messages.CLOSING)


def _check_hooks(workflow: Any) -> None:
    """Without these parts of Snakemake, no result could be vouched for, so the run stops."""
    hooked = [(workflow, name) for name in WORKFLOW_HOOKS] + [(DAG, name) for name in DAG_HOOKS]
    if not all(hasattr(owner, name) for owner, name in hooked):
        sys.exit(
            f"{CAUSE_PREFIX}with this version of Snakemake it cannot tell which results are "
            f"outdated; install snakemake=={TESTED_SNAKEMAKE}.*"
        )


def _members(job: Any) -> list[Any]:
    """A cluster runs several jobs as one group. Each comes after those whose outputs it reads."""
    if not job.is_group():
        return [job]
    return [each for level in job.dag.toposorted(set(job.jobs)) for each in level]
