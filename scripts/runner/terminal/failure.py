"""The last words of a run that failed: each cause once, without Snakemake's echoes of it."""

import re
from dataclasses import dataclass, field

from corecoda.errors import CAUSE_PREFIX

MOST_CAUSES = 5
STOPPED = f"{CAUSE_PREFIX}the run was stopped; run the same command again to go on"
KILLED = re.compile(r"CalledProcessError.*(SIGKILL|exit status 137)", re.DOTALL)
CRASHED = re.compile(r"CalledProcessError.*died with <Signals\.(\w+)", re.DOTALL)
ECHOES = (
    "CalledProcessError",
    "Exiting because a job",
    "At least one job",
    "Error in group",
    "corecoda stopped;",
)


@dataclass
class Failure:
    causes: dict[str, None] = field(default_factory=dict)  # ours, in order
    errors: dict[str, None] = field(default_factory=dict)  # Snakemake's or the cluster's
    logs: list[str] = field(default_factory=list)  # of the jobs that failed
    full_log: str = ""

    def note(self, text: str) -> None:
        if text.startswith(CAUSE_PREFIX):
            self.causes |= dict.fromkeys(text.splitlines())
        elif KILLED.search(text):
            self.note(
                f"{CAUSE_PREFIX}a job was killed, most often for want of memory; run again with "
                "fewer --cores, or with --resources mem_mb=<what the jobs may share>"
            )
        elif crashed := CRASHED.search(text):
            self.note(f"{CAUSE_PREFIX}a job was ended by {crashed[1]}; its log may say why")
        elif not any(echo in text for echo in ECHOES):
            self.errors[text.strip()] = None

    def ending(self) -> list[str]:
        lines = [*list(self.errors)[:MOST_CAUSES], *list(self.causes)[:MOST_CAUSES]]
        if lines:
            return lines
        if self.logs:
            return [
                f"{CAUSE_PREFIX}a job failed as shown above; please report it with {self.logs[0]}"
            ]
        return [STOPPED]
