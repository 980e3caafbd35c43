"""What one rule depends on besides its input files: config keys, outside files and code."""

import hashlib
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import corecoda
from corecoda.files import write_if_changed
from scripts.config.load import Config, merged
from scripts.config.sources import value_of

PACKAGE = Path(corecoda.__file__).parent


@dataclass
class Stage:
    """A script's view of the config. It can read no key that would not make it rerun."""

    script: Path
    config: Config
    keys: Sequence[str]
    outside: Callable[[], object]  # changes when the files that the keys point to do
    may_write: Callable[[], bool]  # false in dry runs and on compute nodes
    variant: str = ""  # tells apart the stages that share a script

    def settings(self, wildcards: object = None) -> str:
        """The stage's part of the config, as JSON, for `params`."""
        return self._json

    def stamp(self, wildcards: object = None) -> list[str]:
        """A file that is as old as the settings, for `input`.

        Snakemake forgets a job's params when the results are moved, and would then pass over a
        changed setting. The age of a file moves with them.
        """
        return self._stamp

    @cached_property
    def _stamp(self) -> list[str]:
        name = f"{self.script.stem}-{self.variant}".removesuffix("-").removeprefix("run_")
        path = Path(self.config["output"], "work", "settings", f"{name}.json")
        if self.may_write():
            write_if_changed(path, self._json)
        return [str(path)] if path.exists() else []

    @cached_property
    def _json(self) -> str:
        chosen: Config = {}
        for key in self.keys:
            value = value_of(self.config, key)
            for part in reversed(key.split(".")):
                value = {part: value}
            chosen = merged(chosen, value)
        sources = sorted(_sources(self.script, set()), key=lambda path: path.parts[-2:])
        code = _digest(b"".join(path.read_bytes() for path in sources))
        files = _digest(repr(self.outside()).encode())
        return json.dumps({**chosen, "code": code, "files": files}, sort_keys=True)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


def _sources(path: Path, found: set[Path]) -> set[Path]:
    if path not in found:
        found.add(path)
        for module in _imports(path):
            _sources(module, found)
    return found


@cache
def _imports(path: Path) -> list[Path]:
    """The library's files that a file imports as it runs."""
    text = re.sub(r"if TYPE_CHECKING:\n(?:    .*\n|\n)+", "", path.read_text(encoding="utf-8"))
    candidates = []
    for top, module, names in re.findall(
        r"from (corecoda|scripts)([\w.]*) import (\([^)]*\)|.*)", text
    ):
        base = (PACKAGE if top == "corecoda" else Path(__file__).parents[1]).joinpath(
            *module.split(".")
        )
        if module:
            candidates += [base.with_suffix(".py"), base / "__init__.py"]
        candidates += [base / f"{name}.py" for name in re.findall(r"\w+", names)]
    return [candidate for candidate in candidates if candidate.is_file()]
