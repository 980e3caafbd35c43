"""Move the results that the present config would not give to outdated/, and back if it would."""

import re
import shutil
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from corecoda.files import write_text
from scripts.runner.ledger import Ledger
from scripts.runner.recipes import Recipes, RuleUse

# Intermediate files, and the lists of what was fetched. They stay, and are remade when needed.
NOT_A_RESULT = re.compile(r"work/.*|(waveforms|stations|catalog)/.*\.json")
# Version 0.1.0 kept no ledger, and this is an output only while reference.differences is set.
SOMETIMES_AN_OUTPUT = ("[0-9]*-*s/differences.csv", "[0-9]*-*s/[RTZ][RTZ]/differences.csv")
CONFIG_NAME = "resolved_config.yaml"


class OutdatedResults:
    """Sorts the results of an output folder. Names are relative to that folder.

    Args:
        config: The present config.
        last_config: The text of the last run's config, which gave every result that is in place.
        rules: All of the workflow's rules. Their outputs are the results.
        in_study: Whether the config has the band, the component and the event of these wildcards.
    """

    def __init__(
        self,
        config: Mapping[str, Any],
        last_config: str,
        rules: Iterable[Any],
        in_study: Callable[[RuleUse], bool],
        recipes: Recipes,
        ledger: Ledger,
    ) -> None:
        self.moved: set[str] = set()  # by this run, and neither remade nor brought back
        self.brought_back: set[str] = set()  # after an earlier run had moved them
        self.spared: set[str] = set()  # outdated, but read by the config
        self._output = Path(config["output"])
        self.folder = _new_folder(self._output / "outdated")
        self._last_config = last_config
        self._in_study = in_study
        self._recipes = recipes
        self._ledger = ledger
        self._globs = {each for rule in rules for each in self._globs_of(rule)}
        self._read_by_config = set(self._places_named(dict(config, output=None)))

    def find(self) -> list[str]:
        """The results that are in place, but not known to be what a fresh run would make."""
        names = [name for name in self._in_place() if not self._is_wanted(name, in_place=True)]
        self.spared = set(filter(self._is_read_by_config, names))
        return sorted(set(names) - self.spared)

    def move_out(self, being_made: Collection[str] = ()) -> None:
        for name in self.find():
            if name in being_made:
                continue
            if not self.moved and self._last_config:
                write_text(self.folder / CONFIG_NAME, self._last_config)
            _move(self._output / name, self.folder / name)
            self.moved.add(name)
            if entry := self._ledger.entries.get(name):
                self._ledger.note([name], replace(entry, moved_to=self.folder.name))

    def bring_back(self) -> None:
        """Restore what proves current, such as the old events' files once the plan is known."""
        looked_at: set[str] = set()
        for name in list(self._ledger.entries):
            self._bring_back(name, looked_at)

    def drop_remade(self, names: Iterable[str]) -> None:
        """A result that the run makes anew replaces the old one, as it always does."""
        for name in self.moved.intersection(names):
            self.moved.remove(name)
            path = self.folder / name
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)
            _prune_outdated(path.parent, self.folder)

    def remove_empty_folders(self) -> None:
        """Those that the moved results have left. No job may be about to write into one."""
        for name in self.moved:
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self._output / parent).rmdir()

    def _bring_back(self, name: str, looked_at: set[str]) -> None:
        entry = self._ledger.entries.get(name)
        if name in looked_at or not entry or not entry.moved_to:
            return
        looked_at.add(name)
        folder = self._output / "outdated" / entry.moved_to
        moved, place = folder / name, self._output / name
        if not moved.exists():  # the user has cleared outdated/
            self._ledger.note([name], None)
            return
        use = self._recipes.producer(self._recipes.path(name))
        if not use or place.exists() or not self._is_wanted(name, in_place=False):
            return
        for path in filter(self._recipes.producer, self._recipes.inputs(use) or []):
            self._bring_back(self._recipes.name(path), looked_at)
            # Snakemake would remake a file that is older than its input, even for the page.
            if not self._recipes.is_current(path) or _is_newer(Path(path), moved):
                return
        _move(moved, place)
        self._ledger.note([name], replace(entry, moved_to=""))
        if name not in self.moved:
            self.brought_back.add(name)
        self.moved.discard(name)
        _prune_outdated(moved.parent, folder)

    def _is_wanted(self, name: str, in_place: bool) -> bool:
        path = self._recipes.path(name)
        as_wanted = self._recipes.is_current(path) if in_place else self._recipes.matches(path)
        use = self._recipes.producer(path)
        return as_wanted and use is not None and self._in_study(use)

    def _in_place(self) -> set[str]:
        """What has the name of some rule's result, and what a rule of an earlier config made."""
        matched = (name for pattern in self._globs for name in self._glob(pattern))
        names = {name for name in matched if self._recipes.producer(self._recipes.path(name))}
        names.update(name for pattern in SOMETIMES_AN_OUTPUT for name in self._glob(pattern))
        names.update(name for name in self._ledger.entries if not NOT_A_RESULT.fullmatch(name))
        return {name for name in names if (self._output / name).exists()}

    def _glob(self, pattern: str) -> list[str]:
        return [path.relative_to(self._output).as_posix() for path in self._output.glob(pattern)]

    def _globs_of(self, rule: Any) -> Iterator[str]:
        for output in rule.output:
            pattern = self._recipes.name(output)
            if not NOT_A_RESULT.fullmatch(pattern):
                for component in ("", "/*"):
                    spelt = re.sub(r"\{component[^}]*\}", component, pattern)
                    yield re.sub(r"\{[^}]*\}", "*", spelt)

    def _places_named(self, value: Any) -> Iterator[Path]:
        """The files and folders among the results that a config names, such as fitted.nd."""
        if isinstance(value, dict | list):
            for each in value.values() if isinstance(value, dict) else value:
                yield from self._places_named(each)
        elif isinstance(value, str):
            before_any_pattern = Path(re.sub(r"[^/]*[*?\[{].*", "", value))
            with suppress(ValueError, OSError, RuntimeError):  # it lies elsewhere, or is no path
                yield before_any_pattern.expanduser().resolve().relative_to(self._output.resolve())

    def _is_read_by_config(self, name: str) -> bool:
        places = [Path(name), *Path(name).parents[:-1]]
        return not self._read_by_config.isdisjoint(places)


def _new_folder(outdated: Path) -> Path:
    now = time.strftime("%Y-%m-%d_%H%M%S")
    folders = (outdated / (f"{now}_{number}" if number > 1 else now) for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def _move(path: Path, place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(path, place)


def _is_newer(path: Path, other: Path) -> bool:
    return path.stat().st_mtime_ns > other.stat().st_mtime_ns


def _prune_outdated(left: Path, folder: Path) -> None:
    """Remove the folders that a file has left empty, and a config that has no result beside it."""
    with suppress(OSError):
        while left != folder:
            left.rmdir()
            left = left.parent
        if all(path.name == CONFIG_NAME for path in folder.iterdir()):
            shutil.rmtree(folder)
            folder.parent.rmdir()
