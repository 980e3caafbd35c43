"""Owns the terminal during a run: the progress, all that jobs print, and the closing words."""

import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from types import FrameType
from typing import Self

from corecoda.errors import CAUSE_PREFIX
from scripts.runner.terminal.failure import MOST_CAUSES, STOPPED, Failure
from scripts.runner.terminal.progress import RunProgress
from scripts.runner.terminal.views import Bars, Lines

TICK_S = 0.25


class Watcher:
    """Jobs inherit the standard streams, so those lead into a pipe while the run lasts."""

    def __init__(self, colour: bool) -> None:
        self.progress, self.failure, self.lock = RunProgress(), Failure(), threading.RLock()
        self.closing: list[tuple[str, bool]] = []  # each text, and whether it warns
        self.succeeded = self._interrupted = False
        self._colour, self._over = colour, threading.Event()
        self._printed: list[tuple[float, str]] = []

    def __enter__(self) -> Self:
        self._saved = {fd: os.dup(fd) for fd in (1, 2) if fd == 2 or os.isatty(fd)}
        stream = os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace")
        moving = stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
        self._view = Bars(stream, self._colour) if moving else Lines(stream, time.time())
        reading, writing = os.pipe()
        for fd in self._saved:
            os.dup2(writing, fd)
        os.close(writing)
        self._reader = threading.Thread(target=self._read, args=(reading,), daemon=True)
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._reader.start()
        self._ticker.start()
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._over.set()
        for fd, saved in self._saved.items():
            os.dup2(saved, fd)
            os.close(saved)
        self._ticker.join()
        self._reader.join(timeout=1)  # a process that outlives the run would keep the pipe open
        with self.lock, suppress(OSError):
            self._refresh(wait_s=0)
            self._view.stop()
            if not kind:  # an exception speaks for itself
                self._close()

    def say(self, text: str, warning: bool = False) -> None:
        self._say(text, "yellow" if warning else "")

    def job_failed(self, job: int, rule: str, logs: Sequence[str], reason: str | None) -> None:
        """Said at once, since other jobs may go on for hours. The cause comes last."""
        if self._interrupted:  # Ctrl-C ends the running jobs too, which is no failure of theirs
            self.progress.cancel(job)
            return
        self.progress.fail(job)
        self.failure.logs += logs
        if reason:
            self.failure.note(reason)
        if len(self.failure.logs) <= MOST_CAUSES:
            self._say(f"A job of {rule} failed; its log is {', '.join(logs)}", "red")

    def _say(self, text: str, style: str) -> None:
        # A file's name may hold a code that the terminal would obey.
        plain = "".join(c if c.isprintable() or c in "\n\t" else "?" for c in text)
        with self.lock, suppress(OSError):  # a closed pipe is no reason to stop the run
            self._view.say(plain, style)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self._interrupted = True
        raise KeyboardInterrupt

    def _read(self, fd: int) -> None:
        with os.fdopen(fd, encoding=sys.stderr.encoding, errors="replace") as pipe:
            for line in pipe:
                with self.lock:
                    self._printed.append((time.monotonic(), line.rstrip("\n")))

    def _tick(self) -> None:
        while not self._over.wait(TICK_S):
            with self.lock, suppress(OSError):
                self._refresh(wait_s=TICK_S)

    def _refresh(self, wait_s: float) -> None:
        """What jobs print waits a moment, so that their tracebacks of a Ctrl-C are not shown."""
        until_s = time.monotonic() - wait_s
        due = [line for at_s, line in self._printed if at_s <= until_s]
        del self._printed[: len(due)]
        for cause in (line for line in due if line.startswith(CAUSE_PREFIX)):
            self.failure.note(cause)
        if not self._interrupted and (rest := [x for x in due if not x.startswith(CAUSE_PREFIX)]):
            self.say("\n".join(rest), warning=True)
        self.progress.count_bytes()
        self._view.show(self.progress, time.time())

    def _close(self) -> None:
        for text, warning in self.closing:
            self.say(text, warning)
        if self._interrupted and not self.succeeded:
            self.say(STOPPED)
        elif not self.succeeded:
            if self.failure.full_log:
                self._say(self.failure.full_log, "dim")
            self._say("\n".join(self.failure.ending()), "red")
