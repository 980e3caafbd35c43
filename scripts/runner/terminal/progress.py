"""How far each stage has come, how long it still needs, and what it has downloaded."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

ORDER = (
    *("catalog", "rays", "modes", "fetch", "download", "simulate", "preprocess", "correlate"),
    *("pick", "residuals", "regions", "models", "beams", "figures", "export", "theory", "page"),
)
# A rule's stage is the folder of its script, but for these, which run apart from the rest.
STAGE_OF_RULE = {
    "fdsn_events": "catalog",
    "rays": "rays",
    "modes": "modes",
    "check_degrees": "modes",
    "simulate_stations": "fetch",
    "fdsn_waveforms": "download",
    "fdsn_horizontals": "download",
    "export_stack": "export",
}
# It takes a moment after the last download, and would hold the bar of `fetch` open until then.
RULES_WITHOUT_A_BAR = ("fdsn_summary",)


@dataclass
class StageProgress:
    name: str
    total: int = 0
    done: int = 0
    running: dict[int, float] = field(default_factory=dict)  # each job's start
    failed: set[int] = field(default_factory=set)
    work_s: float = 0.0  # of the jobs that are done
    began_s: float | None = None
    last_s: float = 0.0  # when a job last ended
    size_bytes: int = 0

    @property
    def finished(self) -> bool:
        return 0 < self.total <= self.done

    def elapsed_s(self, now_s: float) -> float:
        until_s = self.last_s if self.finished else now_s
        return 0.0 if self.began_s is None else until_s - self.began_s

    def work_left_s(self, now_s: float) -> float:
        """At the mean cost of its jobs so far, or 0 if none has ended."""
        mean_s = self.work_s / max(self.done, 1)
        spent_s = sum(min(now_s - start_s, mean_s) for start_s in self.running.values())
        return max(self.total - self.done, 0) * mean_s - spent_s


class RunProgress:
    """Times are in seconds since 1970."""

    def __init__(self) -> None:
        self._stages: dict[str, StageProgress] = {}
        self._of_rule: dict[str, StageProgress] = {}
        self._of_job: dict[int, StageProgress] = {}
        self._filling: dict[int, Path] = {}  # the folder of each running download
        self._sizes: dict[Path, int] = {}

    @property
    def stages(self) -> list[StageProgress]:
        """Those with jobs, in the order of the chain."""
        names = dict.fromkeys([*ORDER, *self._stages])
        return [stage for name in names if (stage := self._stages.get(name)) and stage.total]

    def expect(self, jobs_by_rule: Mapping[str, tuple[str, int]]) -> None:
        """Each rule's script and number of jobs. The plan adds the events' jobs."""
        for stage in self._stages.values():
            stage.total = 0
        for rule, (script, count) in jobs_by_rule.items():
            if rule in RULES_WITHOUT_A_BAR:
                continue
            name = STAGE_OF_RULE.get(rule, Path(script).parent.name)
            self._of_rule[rule] = self._stages.setdefault(name, StageProgress(name))
            self._of_rule[rule].total += count

    def start(self, job: int, rule: str, outputs: Sequence[Path], now_s: float) -> None:
        if stage := self._of_rule.get(rule):  # a target has no script and no stage
            self._of_job[job], stage.running[job] = stage, now_s
            stage.failed.discard(job)
            stage.began_s = now_s if stage.began_s is None else stage.began_s
            if stage.name == "download":
                self._filling[job] = outputs[0].parent

    def finish(self, job: int, now_s: float) -> None:
        if stage := self._of_job.get(job):
            stage.work_s += now_s - stage.running.get(job, now_s)
            stage.done, stage.last_s = stage.done + 1, now_s
            self._end(job, stage)

    def fail(self, job: int) -> None:
        if stage := self._of_job.get(job):
            stage.failed.add(job)
            self._end(job, stage)

    def cancel(self, job: int) -> None:
        if stage := self._of_job.get(job):
            self._end(job, stage)

    def _end(self, job: int, stage: StageProgress) -> None:
        stage.running.pop(job, None)
        self.count_bytes()
        self._filling.pop(job, None)

    def count_bytes(self) -> None:
        """Look at what the running downloads have stored. Files of earlier runs do not count."""
        for job, folder in self._filling.items():
            stage, size = self._of_job[job], 0
            with (
                suppress(OSError),
                os.scandir(folder) as entries,
            ):  # a file can be renamed meanwhile
                for found in (entry.stat() for entry in entries if entry.name.endswith(".mseed")):
                    size += found.st_size * (found.st_mtime >= (stage.began_s or 0))
                stage.size_bytes += size - self._sizes.get(folder, 0)
                self._sizes[folder] = size

    def left_s(self, stage: StageProgress, now_s: float) -> float | None:
        """The time for its work and that of the stages before it, or None if it is unknown."""
        stages = self.stages
        before = stages[: stages.index(stage) + 1]
        if stage.finished or not all(each.done for each in before):
            return None
        starts_s = [start_s for each in stages for start_s in each.running.values()]
        work_s = sum(each.work_s for each in stages) + sum(now_s - start_s for start_s in starts_s)
        at_once = max(work_s / self._span_s(now_s), 1)
        return sum(each.work_left_s(now_s) for each in before) / at_once

    def _span_s(self, now_s: float) -> float:
        starts_s = (each.began_s for each in self.stages if each.began_s is not None)
        return max(now_s - min(starts_s), 1e-3)
