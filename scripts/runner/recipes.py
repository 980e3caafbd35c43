"""How the present config and data would make each output, and whether it was made that way.

An output's recipe is a digest of its rule, its wildcards, its params and the recipes of its inputs.
An input that no rule makes, such as an event's plan, counts by its content. So a recipe covers all
that lies upstream, holds no path and no file's age, and is known without running any job.

The exception is what lies behind a checkpoint. Until the plan is current, nobody knows which events
a stack would hold, and its recipe is unknown.
"""

import hashlib
import inspect
import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.exceptions import InputFunctionException, WorkflowError
from snakemake.io import is_flagged

from corecoda.errors import CorecodaError
from scripts.runner.ledger import Ledger, LedgerEntry
from scripts.runner.reruns import file_digest

# A rule's functions may fail for a file that this config cannot make. If the run needs that file,
# Snakemake calls them too, and reports the error.
CANNOT_BE_MADE = (InputFunctionException, WorkflowError, CorecodaError, LookupError, OSError)


class RuleUse(NamedTuple):
    """A rule with values for its wildcards: a job, whether or not this run has it."""

    rule: Any
    wildcards: tuple[tuple[str, str], ...]

    @classmethod
    def of_job(cls, job: Any) -> "RuleUse":
        return cls(job.rule, tuple(sorted(job.wildcards_dict.items())))

    @property
    def outputs(self) -> list[str]:
        return [str(path) for path in self.rule.expand_output(dict(self.wildcards))[0]]

    @property
    def downloads(self) -> bool:
        return "fdsn_connections" in self.rule.resources


class Recipes:
    """Compares the ledger with the rules. Paths are as the rules spell them.

    `probing` is true while a rule's input functions are called for a recipe, and not for a job.
    """

    def __init__(self, dag: Any, output: Path, ledger: Ledger) -> None:
        self.probing = False
        self._dag = dag
        self._output = output
        self._ledger = ledger
        self.producer = cache(self._producer)
        # Params are read once a run. A review that is saved while `pick` runs then looks new to the
        # next run, and is not taken for one that was applied.
        self._params = cache(self._read_params)
        self.inputs = cache(self._inputs)
        self.wanted = cache(self._wanted)
        self._content = cache(file_digest)
        self._passed: set[str] = set()  # the outputs of the checkpoints that are current

    def look_again(self) -> None:
        """To be called after a checkpoint or a download, since later recipes depend on those."""
        self.inputs.cache_clear()
        self.wanted.cache_clear()
        self._content.cache_clear()
        self._passed.clear()

    def name(self, path: str) -> str:
        """The file's name in the ledger."""
        return Path(os.path.relpath(path, self._output)).as_posix()

    def path(self, name: str) -> str:
        """The reverse of `name`."""
        return f"{self._output}/{name}"

    def is_current(self, path: str) -> bool:
        """Whether the file is there, and is what a fresh run would make."""
        return self._was_made_as_wanted(path) and Path(path).exists()

    def matches(self, path: str) -> bool:
        """Whether the ledger's entry has the wanted recipe, wherever the file now lies."""
        entry = self._ledger.entries.get(self.name(path))
        use = self.producer(path)
        if not entry or not use or entry.recipe != self.wanted(use):
            return False
        optional = entry.optional.items()
        return all(self._identity(self.path(name)) == was for name, was in optional)

    def needs_remaking(self, job: Any) -> bool:
        """Whether a job of this run has outputs that were not made as it would make them."""
        if any(is_flagged(path, "checkpoint_target") for path in job.input):
            return False  # Snakemake will ask again, once the job has its true inputs
        if not any(map(os.path.exists, job.output)) or self.wanted(RuleUse.of_job(job)) is None:
            return False
        if not all(self._was_made_as_wanted(str(path)) for path in job.output):
            return True
        return self._ledger.entries[self.name(job.output[0])].optional != self._optional(job)

    def entry_for(self, job: Any) -> LedgerEntry | None:
        """Of a job that has just finished, or None if its inputs were not current themselves.

        That takes an option such as --allowed-rules, which keeps Snakemake from remaking them.
        """
        use = RuleUse.of_job(job)
        recipe = self.wanted(use)
        made_inputs = filter(self.producer, map(str, job.input))
        if recipe is None or not all(map(self._was_made_as_wanted, made_inputs)):
            return None
        content = _digest([file_digest(Path(path)) for path in job.output]) if use.downloads else ""
        return LedgerEntry(recipe, self._optional(job), content)

    def _was_made_as_wanted(self, path: str) -> bool:
        return self.matches(path) and not self._ledger.entries[self.name(path)].moved_to

    def _optional(self, job: Any) -> dict[str, str | None]:
        paths: Iterable[str] = map(str, job.input.get("optional") or [])
        return {self.name(path): self._identity(path) for path in paths}

    def _producer(self, path: str) -> RuleUse | None:
        for rule in self._dag.output_index.match_producers(path):
            return RuleUse(rule, tuple(sorted(rule.get_wildcards(path).items())))
        return None

    def _wanted(self, use: RuleUse) -> str | None:
        """The recipe that the present config gives, or None if it is not known."""
        try:
            inputs = self.inputs(use)
            if inputs is None:
                return None
            identities = [self._identity(path) for path in inputs]
            if None in identities:
                return None
            return _digest([use.rule.name, use.wildcards, self._params(use), identities])
        except CANNOT_BE_MADE:
            return None

    def _identity(self, path: str) -> str | None:
        """What an input adds to the recipe of a job that reads it."""
        use = self.producer(path)
        if use is None:
            return self._content(Path(path))
        recipe = self.wanted(use)
        if recipe and use.downloads and self.matches(path):
            return recipe + self._ledger.entries[self.name(path)].content
        return recipe

    def _read_params(self, use: RuleUse) -> str:
        wildcards = dict(use.wildcards)
        values = {}
        for name, value in use.rule.params.items():
            if not callable(value):
                values[name] = value
            elif not _derives_from_files(value):
                values[name], _ = use.rule.apply_input_function(value, wildcards)
        return _digest(values)

    def _inputs(self, use: RuleUse) -> list[str] | None:
        """The job's inputs, or None if they wait for a checkpoint that is not current."""
        while True:
            with self._probe():
                inputs, *_ = use.rule.expand_input(dict(use.wildcards))
            awaited = {str(path) for path in inputs if is_flagged(path, "checkpoint_target")}
            if not awaited:
                return [str(path) for path in inputs]
            for checkpoint in filter(None, map(self.producer, awaited)):
                if not all(map(self.is_current, checkpoint.outputs)):
                    return None
                self._passed.update(checkpoint.outputs)

    @contextmanager
    def _probe(self) -> Iterator[None]:
        """Let `checkpoints.<rule>.get()` go by the ledger, and not by this run's jobs."""
        created = self._dag.workflow.checkpoints.created_output
        of_this_run = set(created)
        created.clear()
        created.update(self._passed)
        self.probing = True
        try:
            yield
        finally:
            self.probing = False
            created.clear()
            created.update(of_this_run)


@cache
def _derives_from_files(function: Callable[..., Any]) -> bool:
    """Such a param adds nothing to a recipe, and Snakemake does not compare it either."""
    names = inspect.signature(function).parameters
    return any(name in names for name in ("input", "output", "threads", "resources"))


def _digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]
