"""Which of the optional results the page shows, and so takes as inputs.

Snakemake brings every input up to date, so the page cannot show a stale result. What is left to
decide is when to leave one out: `all` should keep the residuals of an earlier run, but must not
compute them again. It keeps them if nothing that they come from has changed since the last page.
"""

import hashlib
import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import corecoda
from corecoda.files import write_text

# For each target, the parts of the config that it never reads. The last two include the first.
NEVER_READ = ("output", "fdsn", "theory", "bootstrap", "illumination")
UNREAD = {
    "residuals": (*NEVER_READ, "map", "models"),
    "map": (*NEVER_READ, "models"),
    "models": (*NEVER_READ, "map"),
}
SCRIPTS = Path(__file__).parents[1]


def shown_targets(
    config: Mapping[str, Any],
    asked: Collection[str],
    files: Mapping[str, Callable[[], Sequence[str]]],
    upstream: Sequence[Path | str],
    record: Path,
) -> dict[str, str]:
    """The targets whose results belong on the page, each with a digest of what made them.

    Args:
        config: The whole config.
        asked: The targets of this run.
        files: Lists what each target gives the page.
        upstream: Files whose change would rerun them all.
        record: Where the last page's job noted its targets.
    """
    digests = {name: _digest(config, unread) for name, unread in UNREAD.items()}
    last = _noted(record)

    def is_current(name: str) -> bool:
        return last.get(name) == digests[name] and _older([*upstream, *files[name]()], record)

    names = [name for name in UNREAD if name in asked]
    if is_current("residuals"):
        names += filter(is_current, UNREAD)
    return {name: digests[name] for name in UNREAD if names and name in ("residuals", *names)}


def note_targets(record: Path, shown: Mapping[str, str]) -> None:
    """Always written, since its age tells the next run what has changed since."""
    write_text(record, json.dumps(shown))


def assets_digest() -> str:
    """Of the template, the style and the script, which no import leads to."""
    paths = sorted((SCRIPTS / "page" / "assets").glob("[!.]*"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def _noted(record: Path) -> dict[str, str]:
    try:
        return json.loads(record.read_bytes())
    except (OSError, ValueError):
        return {}


def _older(paths: Iterable[Path | str], record: Path) -> bool:
    noted_ns = record.stat().st_mtime_ns
    return all(path.exists() and path.stat().st_mtime_ns <= noted_ns for path in map(Path, paths))


def _digest(config: Mapping[str, Any], unread: Collection[str]) -> str:
    read = {key: value for key, value in config.items() if key not in unread}
    earths = [read.get(key) for key in ("synthetic", "reference", "models")]
    text = json.dumps([read, [*_file_ages(earths)], _code()], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _file_ages(value: Any) -> Iterator[int]:
    """Of the files that some settings name, such as Earth models."""
    if isinstance(value, str):
        with suppress(OSError):  # a name may be too long for a path
            if Path(value).is_file():
                yield Path(value).stat().st_mtime_ns
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _file_ages(each)


@cache
def _code() -> str:
    paths = {*SCRIPTS.rglob("*.py"), *Path(corecoda.__file__).parent.rglob("*.py")}
    drawing = {SCRIPTS / name for name in ("page", "figures", "theory")}
    texts = sorted(path.read_bytes() for path in paths if path.parent not in drawing)
    return hashlib.sha256(re.sub(rb"\n__version__ = .*", b"", b"".join(texts))).hexdigest()
