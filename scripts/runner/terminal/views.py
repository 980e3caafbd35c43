"""Progress as moving bars on a terminal, or as a few lines in a pipe or a file."""

import os
from datetime import timedelta
from typing import TextIO

from rich import filesize
from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Column, Table
from rich.text import Text

from scripts.runner.terminal.progress import RunProgress, StageProgress

FIRST_PAUSE_S, LONGEST_PAUSE_S = 30.0, 600.0


class Bars:
    def __init__(self, stream: TextIO, colour: bool) -> None:
        self._stream, self._spinner = stream, Spinner("dots", style="cyan")
        self._console = Console(file=stream, no_color=None if colour else True, highlight=False)
        self._live = Live(
            console=self._console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        self._live.start()
        self._console.show_cursor()  # or a kill or Ctrl-Z would leave it hidden

    def say(self, text: str, style: str = "") -> None:
        self._console.print(Text(text, style), soft_wrap=True)

    def show(self, progress: RunProgress, now_s: float) -> None:
        # Rich would ask the standard streams for the size, and those now lead to the Watcher.
        columns, lines = os.get_terminal_size(self._stream.fileno())
        self._console.size = (columns or 80, lines or 24)
        table = Table.grid(
            *(Column(no_wrap=True, justify="right" if i == 3 else "left") for i in range(5)),
            padding=(0, 1),
        )
        width = min(max(self._console.width - 62, 8), 40)
        for stage in progress.stages:
            bar = ProgressBar(stage.total, stage.done, width, complete_style="cyan")
            name = Text(stage.name, "dim" if stage.began_s is None else "")
            count, state = f"{stage.done}/{stage.total}", describe(progress, stage, now_s)
            table.add_row(self._mark(stage), name, bar, count, Text(state))
        self._live.update(table, refresh=bool(table.rows))

    def _mark(self, stage: StageProgress) -> Text | Spinner:
        if self._console.options.ascii_only:
            return Text("!" if stage.failed else " ")
        if stage.failed or stage.finished:
            return Text("✗", "red") if stage.failed else Text("✓", "green")
        return self._spinner if stage.running else Text(" ")

    def stop(self) -> None:
        self._live.stop()


class Lines:
    """A line as each stage ends, and on long work one after each of ever longer pauses."""

    def __init__(self, stream: TextIO, now_s: float) -> None:
        self._stream, self._last_s, self._pause_s = stream, now_s, FIRST_PAUSE_S
        self._told: dict[str, int] = {}

    def say(self, text: str, style: str = "") -> None:
        print(text, file=self._stream, flush=True)

    def show(self, progress: RunProgress, now_s: float) -> None:
        for stage in progress.stages:
            if stage.finished and self._told.get(stage.name) != stage.total:
                jobs = f"{stage.total} job{'s' * (stage.total != 1)}"
                self.say(f"{stage.name}: {jobs} {describe(progress, stage, now_s)}")
                self._told[stage.name], self._last_s = stage.total, now_s
        busy = [stage for stage in progress.stages if stage.running]
        if busy and now_s - self._last_s >= self._pause_s:
            parts = (f"{s.name}: {s.done}/{s.total}, {describe(progress, s, now_s)}" for s in busy)
            self.say("; ".join(parts))
            self._last_s, self._pause_s = now_s, min(1.3 * self._pause_s, LONGEST_PAUSE_S)

    def stop(self) -> None:
        pass


def describe(progress: RunProgress, stage: StageProgress, now_s: float) -> str:
    elapsed_s, left_s = stage.elapsed_s(now_s), progress.left_s(stage, now_s)
    if stage.finished:
        parts = [f"done in {_clock(elapsed_s)}"]
    elif left_s is not None and left_s >= 1 and not stage.failed:
        parts = [f"{_clock(left_s)} left"]
    else:
        parts = [f"{_clock(elapsed_s)} so far"] if stage.running else []
    if stage.size_bytes:
        rate = filesize.decimal(int(stage.size_bytes / max(elapsed_s, 1e-3)))
        parts.append(f"{filesize.decimal(stage.size_bytes)} at {rate}/s")
    return ", ".join(parts + [f"{len(stage.failed)} failed"] * bool(stage.failed))


def _clock(time_s: float) -> str:
    return str(timedelta(seconds=round(time_s))).removeprefix("0:")
