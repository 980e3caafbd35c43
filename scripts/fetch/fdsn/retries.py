"""When to try a server again, and when to give it up.

urllib3's Retry stops at the headers, and here a body that is short or of the wrong kind must be
retried too.
"""

import hashlib
import logging
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from corecoda.errors import CorecodaError
from scripts.runner.job import Job

log = logging.getLogger("corecoda")

T = TypeVar("T")

# Together these tell of a wrong address within a minute, rather than after an hour of retries.
CONNECT_TIMEOUT_S = 6.0
FIRST_CONTACT_TRIES = 5
LONGEST_BACKOFF_S = 600.0


class ServiceError(CorecodaError):
    """A service failed, which is never the same as having no data."""


class Passing(Exception):
    """A fault that may pass. `absent` says that there may be no such service at all."""

    def __init__(self, answer: str, wait_s: float = 0.0, absent: bool = False) -> None:
        super().__init__(answer)
        self.wait_s, self.absent = wait_s, absent


@dataclass(frozen=True)
class RetryPolicy:
    """The keys of the `fdsn` block that change no result.

    A service that has answered since `started_s` leaves a file in `contacts`, which tells every
    job of the run that its silence is an outage and no wrong address.
    """

    timeout_s: float
    retries: int
    backoff_s: float
    contacts: str
    started_s: float

    @classmethod
    def of(cls, job: Job) -> "RetryPolicy":
        """From the config and not from the params, so that longer waits rerun nothing."""
        config, started_s = job.snakemake.config, float(job.snakemake.resources.started_s)
        fdsn, contacts = config["fdsn"], f"{config['output']}/work/fdsn/contacts"
        return cls(fdsn["timeout_s"], fdsn["retries"], fdsn["backoff_s"], contacts, started_s)


class Server:
    """What FDSN services and buckets share. A study goes on without one that is `optional`."""

    def __init__(self, name: str, provider: str, policy: RetryPolicy, optional: bool) -> None:
        self.name, self.provider, self.policy, self.optional = name, provider, policy, optional
        self.failure = ""
        mark = hashlib.sha256(provider.encode()).hexdigest()[:12]
        self._contact = Path(policy.contacts, f"{name}-{mark}")
        self._given_up = self.mark(".down")

    def mark(self, suffix: str) -> Path:
        """A file by which the jobs of a run tell each other something about this server."""
        return self._contact.with_suffix(suffix)

    @property
    def tried_in_this_run(self) -> bool:
        """Whether any job has had an answer from it, or has given it up."""
        return self._in_this_run(self._contact) or self._in_this_run(self._given_up)

    @contextmanager
    def failure_noted(self) -> Iterator[None]:
        """End the block at an optional server's failure, which `failure` then holds."""
        try:
            yield
        except ServiceError as error:
            if not self.optional:
                raise
            if not self.failure:
                log.warning("%s; going on without it", error)
                self.failure = str(error)

    def retried(self, attempt: Callable[[], T]) -> T:
        """The result of `attempt`, which raises Passing to be called again."""
        if self.failure:
            raise ServiceError(self.failure)
        tries, strange = 0, True
        while True:
            tries += 1
            try:
                result = attempt()
            except Passing as fault:
                strange = strange and fault.absent and not self._in_this_run(self._contact)
                self._wait_or_give_up(fault, tries, strange)
            else:
                _touch(self._contact)
                self._given_up.unlink(missing_ok=True)
                return result

    def _wait_or_give_up(self, fault: Passing, tries: int, strange: bool) -> None:
        """`strange` says that nothing so far shows a service to be at this address."""
        retries, backoff_s = self.policy.retries, self.policy.backoff_s
        if self.optional and self._in_this_run(self._given_up):
            retries = 0  # or else every event would wait out the same outage
        if tries > retries or (strange and tries >= FIRST_CONTACT_TRIES):
            _touch(self._given_up)
            if strange:
                raise ServiceError(f"{self} {fault}; check that key and the network")
            resume = "run again later, which goes on from here"
            raise ServiceError(f"{self} {fault}, on the last of {tries} tries; {resume}")
        if strange:
            backoff_s = min(backoff_s, 1.0)
        # The jitter keeps jobs that failed together from coming back together.
        wait_s = min(backoff_s * 2 ** (tries - 1), LONGEST_BACKOFF_S) * random.uniform(1, 1.25)
        wait_s = max(wait_s, fault.wait_s)
        log.warning("%s %s; trying again in %.0f s", self, fault, wait_s)
        time.sleep(wait_s)

    def _in_this_run(self, mark: Path) -> bool:
        try:
            return mark.stat().st_mtime >= self.policy.started_s
        except FileNotFoundError:
            return False


def root_cause(error: BaseException) -> str:
    while cause := error.__cause__ or error.__context__:
        error = cause
    return str(error) or type(error).__name__


def _touch(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
