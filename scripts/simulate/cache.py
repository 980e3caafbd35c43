"""Solved modes, kept for every Earth, output folder and run that asks for the same ones.

Snakemake's own cache between workflows would serve only after a flag and a folder are given, stops
the run if it cannot write, and leaves links in the results that break when it is cleared.
"""

import fcntl
import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from corecoda import synthetic
from corecoda.files import atomic
from corecoda.synthetic.earth import EarthModel
from corecoda.synthetic.modes import Modes, solve_modes

log = logging.getLogger("corecoda")

VARIABLE = "CORECODA_CACHE"
SOLVER_FILES = [
    Path(synthetic.__file__).with_name(f"{name}.py")
    for name in ("earth", "mesh", "energy", "solver", "modes")
]
MAX_BYTES = 2_000_000_000


def cached_modes(
    model: EarthModel,
    degrees: tuple[int, int],
    band_hz: tuple[float, float],
    threads: int = 1,
    toroidal: bool = False,
) -> Modes:
    """What `solve_modes` gives. A cache that cannot be read or written costs only the time."""
    folder = cache_folder()
    if folder is None:
        return solve_modes(model, degrees, band_hz, threads, toroidal)
    path = folder / f"{_key(model, degrees, band_hz, toroidal)}.npz"
    with _alone(path):
        if modes := _read(path):
            return modes
        modes = solve_modes(model, degrees, band_hz, threads, toroidal)
        try:
            with atomic(path) as partial, partial.open("wb") as stream:
                np.savez(stream, **vars(modes))
            _trim(folder)
        except OSError as error:
            log.info("the modes are not cached: %s; %s moves the cache", error, VARIABLE)
        return modes


def cache_folder() -> Path | None:
    """Where the modes are kept, or None if the cache is off or the user has no home."""
    given = os.environ.get(VARIABLE, "")
    if given.lower() == "off":
        return None
    try:
        default = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "corecoda")
        return Path(given or default, "modes").expanduser()
    except RuntimeError:
        return None


def _key(
    model: EarthModel, degrees: tuple[int, int], band_hz: tuple[float, float], toroidal: bool
) -> str:
    """Of the model's values and not its name, and of the code that turns them into modes."""
    numbers = np.concatenate([np.ravel(model.levels), degrees, band_hz, [toroidal]], dtype="<f8")
    code = [np.__version__.encode(), *(path.read_bytes() for path in SOLVER_FILES)]
    return hashlib.sha256(b"\0".join([numbers.tobytes(), *code])).hexdigest()


@contextmanager
def _alone(path: Path) -> Iterator[None]:
    """Wait for whoever is solving the same modes. The system frees the lock of a killed job."""
    with ExitStack() as held:
        with suppress(OSError):  # a read-only folder, or a file system without locks
            path.parent.mkdir(parents=True, exist_ok=True)
            fcntl.flock(held.enter_context(path.with_suffix(".lock").open("a")), fcntl.LOCK_EX)
        yield


def _read(path: Path) -> Modes | None:
    try:
        with path.open("rb") as stream, np.load(stream) as arrays:
            modes = Modes(**{name: a if a.ndim else a.item() for name, a in arrays.items()})
    except FileNotFoundError:
        return None
    except Exception as error:  # the archive has checksums, and damage raises errors of many kinds
        log.info("%s cannot be read, so the modes are solved again: %s", path, error)
        return None
    with suppress(OSError):
        os.utime(path)
    log.info("the modes were solved before, and are read from %s", path)
    return modes


def _trim(folder: Path) -> None:
    """Delete what has gone unused for longest, until the rest fits. The newest always stays."""
    files = {path: path.stat() for path in folder.glob("[0-9a-f]" * 64 + ".npz")}
    total = sum(status.st_size for status in files.values())
    for path in sorted(files, key=lambda path: files[path].st_mtime_ns)[:-1]:
        if total > MAX_BYTES:
            path.unlink(missing_ok=True)
            total -= files[path].st_size
