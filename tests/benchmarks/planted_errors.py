"""Whether the quick tests catch one-line errors in signs, conjugates, weights and units.

    ./run python tests/benchmarks/planted_errors.py [WORD ...]

Each error of planted_errors.yaml is planted in turn, in a temporary copy of the checkout that has
no ../shared beside it. The tests that the list names for it must pass without the error, and fail
with it. With words, only the errors whose file or description holds one of them are planted.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import cache_from_source
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
ERRORS = Path(__file__).with_suffix(".yaml")


@dataclass(frozen=True)
class PlantedError:
    """An entry of the list. `test` is a file of tests, or a test in one as `file::name`."""

    what: str
    file: str
    old: str
    new: str
    test: str

    def planted_in(self, source: str) -> str:
        return source.replace(self.old, self.new)

    def why_unusable(self) -> str:
        """Empty if the error can be planted in today's code."""
        for path in (self.file, self.test.partition("::")[0]):
            if not (ROOT / path).is_file():
                return f"there is no file {path}"
        source = (ROOT / self.file).read_text(encoding="utf-8")
        if source.count(self.old) != 1:
            return f"{self.file} has {self.old!r} {source.count(self.old)} times, and not once"
        if self.file.endswith(".py"):
            try:
                compile(self.planted_in(source), self.file, "exec")
            except SyntaxError as error:
                return f"the new text is not Python: {error}"
        return ""


def read_errors(words: list[str]) -> list[PlantedError]:
    errors = [PlantedError(**entry) for entry in yaml.safe_load(ERRORS.read_text(encoding="utf-8"))]
    if not words:
        return errors
    return [each for each in errors if any(word in f"{each.file} {each.what}" for word in words)]


@contextmanager
def temporary_checkout() -> Iterator[Path]:
    """A copy of the files as they are now, committed or not, without those that git ignores."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")
    with tempfile.TemporaryDirectory(prefix="planted-errors-") as folder:
        copy = Path(folder, "corecoda")
        for name in names:
            if (ROOT / name).is_file():
                (copy / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, copy / name)
        yield copy


@contextmanager
def planted(error: PlantedError, copy: Path) -> Iterator[None]:
    path = copy / error.file
    source = path.read_text(encoding="utf-8")
    rewrite(path, error.planted_in(source))
    try:
        yield
    finally:
        rewrite(path, source)


def rewrite(path: Path, source: str) -> None:
    path.write_text(source, encoding="utf-8")
    # Python would miss an edit that keeps the file's size and the second of its last change.
    Path(cache_from_source(str(path))).unlink(missing_ok=True)


def run_quick_tests(copy: Path, tests: list[str]) -> subprocess.CompletedProcess[str]:
    """Up to the first failure, with the copy's code and the checkout's solved modes."""
    environment = {"CORECODA_TEST_CACHE": str(ROOT / ".pytest_cache" / "modes"), **os.environ}
    environment["PYTHONPATH"] = str(copy / "lib")
    # An error's first example is enough, and Hypothesis would take minutes to find its simplest.
    options = ["-n0", "-x", "-q", "--tb=line", "--hypothesis-profile=unshrunk"]
    command = [sys.executable, "-m", "pytest", *options, *tests]
    return subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)


def failed_test(run: subprocess.CompletedProcess[str]) -> str:
    """The name of the test that failed. An error that stops the tests from starting has none."""
    if run.returncode != pytest.ExitCode.TESTS_FAILED:
        return ""
    summary = re.search(r"^(?:FAILED|ERROR) (\S+::\w+)", run.stdout, re.MULTILINE)
    return summary[1] if summary else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", help="plant only the errors that mention one of these")
    parser.add_argument("--check", action="store_true", help="only check that the list still fits")
    arguments = parser.parse_args()

    errors = read_errors(arguments.words)
    if not errors:
        sys.exit(f"no error in {ERRORS.name} mentions {' or '.join(arguments.words)}")
    unusable = [f"{each.what}: {why}" for each in errors if (why := each.why_unusable())]
    if unusable:
        sys.exit("\n".join([f"{ERRORS.name} no longer fits the code:", *unusable]))
    if arguments.check:
        print(f"All {len(errors)} errors can be planted.")
        return

    caught = 0
    with temporary_checkout() as copy:
        control = run_quick_tests(copy, sorted({error.test for error in errors}))
        if control.returncode != pytest.ExitCode.OK:
            sys.exit(f"The tests fail with no error planted:\n{control.stdout}{control.stderr}")
        for error in errors:
            with planted(error, copy):
                test = failed_test(run_quick_tests(copy, [error.test]))
            caught += bool(test)
            print(f"{'caught' if test else 'MISSED'}  {error.what}  ({test or error.test})")
            sys.stdout.flush()
    print(f"The quick tests caught {caught} of {len(errors)} errors.")
    sys.exit(0 if caught == len(errors) else 1)


if __name__ == "__main__":
    main()
