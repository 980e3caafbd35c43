"""The record, kept among the results, of how each output was made."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from corecoda.files import write_if_changed


@dataclass(frozen=True)
class LedgerEntry:
    """What is known of one output.

    Attributes:
        recipe: The digest of all that went into it, from `Recipes.wanted`.
        optional: The same for each optional input that it was given, by that file's name.
        content: Of a download, the digest of what came, since asking again may bring more.
        moved_to: The folder of outdated/ that holds it, or "" if it is in its place.
    """

    recipe: str
    optional: Mapping[str, str | None] = field(default_factory=dict)
    content: str = ""
    moved_to: str = ""


class Ledger:
    """The entries, by each file's name within the output folder, so that the folder can move.

    A change is a line added to work/ledger.jsonl, so a kill can spoil only that line. A file that
    has no entry is never trusted, so a lost line costs a rerun and cannot give a wrong result.
    """

    def __init__(self, output: Path) -> None:
        self._path = output / "work" / "ledger.jsonl"
        self.entries: dict[str, LedgerEntry] = {}
        for line in self._path.read_bytes().splitlines() if self._path.exists() else []:
            with suppress(ValueError, TypeError):
                name, fields = json.loads(line)
                self._set(name, LedgerEntry(**fields) if fields else None)

    def note(self, names: Iterable[str], entry: LedgerEntry | None) -> None:
        """Give these files the entry, or with None forget them."""
        changed = [name for name in names if self.entries.get(name) != entry]
        for name in changed:
            self._set(name, entry)
        if changed:
            with suppress(OSError):  # on a full disk the jobs fail too, and tell the cause
                self._path.parent.mkdir(parents=True, exist_ok=True)
                with self._path.open("a", encoding="utf-8") as stream:
                    stream.write("".join(_line(name, entry) for name in changed))

    def compact(self) -> None:
        """Drop the lines that later ones have overruled. No other run may be writing."""
        if self._path.exists():
            with suppress(OSError):
                write_if_changed(self._path, "".join(_line(*each) for each in self.entries.items()))

    def _set(self, name: str, entry: LedgerEntry | None) -> None:
        if entry:
            self.entries[name] = entry
        else:
            self.entries.pop(name, None)


def _line(name: str, entry: LedgerEntry | None) -> str:
    """The break comes first, so that it also ends a line that a kill has cut short."""
    return "\n" + json.dumps([name, entry and vars(entry)])
