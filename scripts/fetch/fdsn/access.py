"""Tell a centre that withholds some channels from one that wants a login for them all.

Both refuse a request in the same words. The first costs only those channels, which are found by
asking for fewer. Doing that at the second would take hours and bring nothing, so a refusal is put
down to its channels only while the centre still answers for another.
"""

import fcntl
import json
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain, zip_longest
from typing import IO, NoReturn

from corecoda.files import write_text
from scripts.fetch.fdsn.cache import Span
from scripts.fetch.fdsn.service import Forbidden, Foreign, Service
from scripts.fetch.fdsn.session import RESUME, LoginNeeded
from scripts.fetch.fdsn.tokens import Token
from scripts.formats import mseed

SAMPLE_S = 60
MOST_SAMPLES = 3  # asked for after a refusal, to see whether the centre sends anything
MOST_OPEN_REFUSED = 3  # of an event's channels, whose metadata may be out of date
LONGEST_TURN_S = 20.0


class Access:
    """One job's standing with one service. `open_codes` are those that the metadata call open."""

    def __init__(self, service: Service, open_codes: Collection[str]) -> None:
        self._service, self._open = service, open_codes
        self._spans: dict[str, Span] = {}
        self._answered: set[str] = set()
        self._forbidden: set[str] = set()
        self._refusals: list[Forbidden] = []  # within the present `watching`
        self._all_closed = False
        self._note = service.mark(".refused")

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Surround one chunk's requests, and share a LoginNeeded with the run's other jobs."""
        self._refusals = []
        self._note.parent.mkdir(parents=True, exist_ok=True)
        with self._service.mark(".lock").open("w") as lock:
            self._wait_for_turn(lock)
            self._raise_earlier_refusal()
            try:
                yield
                if len(self._refusals) > 1:  # the login may have lapsed since the first
                    self._require_an_answer(self._refusals[-1])
            except LoginNeeded as error:
                run = self._service.policy.started_s
                write_text(self._note, json.dumps({"run": run, "message": str(error)}))
                raise

    def want(self, spans: Mapping[str, Span]) -> None:
        """Add channels that the job wants of the service, each with its time."""
        self._spans.update(spans)

    def note_answered(self, codes: Collection[str]) -> None:
        """These have had records, so they are the best test of whether the centre admits us."""
        self._answered.update(codes)

    def judge(self, refusal: Forbidden) -> None:
        """Raise LoginNeeded, unless the refusal can be put down to some of its channels."""
        self._note_refusal(refusal)
        self._refusals.append(refusal)
        if len(self._refusals) == 1:
            self._require_an_answer(refusal)

    def try_one_record(self) -> bool:
        """Ask for a short record, and say whether one came."""
        with self.watching():
            try:
                return self._sample(self._candidates()[0])
            except Forbidden as refusal:
                self.judge(refusal)
                return False

    def _wait_for_turn(self, lock: IO[str]) -> None:
        """Until a centre has answered in this run, jobs ask it in turn, so that one is refused."""
        deadline_s = time.monotonic() + LONGEST_TURN_S
        while not self._service.tried_in_this_run and time.monotonic() < deadline_s:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.05)
            except OSError:  # without locks, as on some clusters, each running job is refused
                return
            else:
                return

    def _raise_earlier_refusal(self) -> None:
        with suppress(FileNotFoundError, ValueError):
            note = json.loads(self._note.read_text(encoding="utf-8"))
            in_this_run = note["run"] == self._service.policy.started_s
            # A token may have been renewed since.
            if in_this_run and not isinstance(self._service.session.login, Token):
                raise LoginNeeded(note["message"])

    def _note_refusal(self, refusal: Forbidden) -> None:
        if len(refusal.codes) == 1:
            self._forbidden.update(refusal.codes)
        if refusal.status == 401 and self._are_open(refusal.codes):
            self._stop(refusal)
        open_refused = sum(code in self._open for code in self._forbidden)
        if open_refused > MOST_OPEN_REFUSED and not self._service.session.logged_in:
            self._stop(refusal)

    def _require_an_answer(self, refusal: Forbidden) -> None:
        if self._all_closed:
            return
        for code in self._candidates()[:MOST_SAMPLES]:
            try:
                self._sample(code)
            except Forbidden as another:
                self._note_refusal(another)
            else:
                self._answered.add(code)
                return
        if refusal.status == 401 or not self._may_all_be_closed():
            self._stop(refusal)
        if self._service.refuses_its_version():
            self._stop(refusal, ", and refuses even its version, so this host may be blocked")
        self._all_closed = True

    def _may_all_be_closed(self) -> bool:
        """Whether it is plausible that a centre withholds every channel that was tried."""
        if any(code in self._open or code in self._answered for code in self._forbidden):
            return False
        few = len(self._spans) <= MOST_SAMPLES
        return few or self._service.optional or self._service.asks_for_closed

    def _candidates(self) -> list[str]:
        """The channels that are likeliest to be sent come first, from each network in turn."""
        networks: dict[str, list[str]] = {}
        for code in sorted(self._spans.keys() - self._forbidden):
            networks.setdefault(code.partition(".")[0], []).append(code)
        in_turn = filter(None, chain(*zip_longest(*map(_spread, networks.values()))))
        return sorted(in_turn, key=lambda c: (c not in self._answered, c not in self._open))

    def _sample(self, code: str) -> bool:
        middle_s = sum(self._spans[code]) // 2
        line = code, middle_s, middle_s + SAMPLE_S
        return bool(self._service.post({}, [line], _is_record))

    def _are_open(self, codes: Collection[str]) -> bool:
        return all(code in self._open for code in codes)

    def _stop(self, refusal: Forbidden, remark: str = "") -> NoReturn:
        if self._are_open(refusal.codes):
            remark = f", which the metadata call open{remark}"
        message = f"{refusal}{remark}. {self._service.session.advice()}. After that, {RESUME}"
        if refusal.status != 401:
            message += ". To do without those channels, list them in stations.exclude"
        raise LoginNeeded(f"{message}. See docs/fdsn.md#logins") from None


def _spread(codes: list[str]) -> list[str]:
    """The same codes, with the first few far apart, since neighbours are often closed together."""
    stride = max(1, len(codes) // MOST_SAMPLES)
    return list(dict.fromkeys(codes[::stride] + codes))


def _is_record(body: bytes) -> bool:
    if not mseed.RECORD_START.match(body):
        raise Foreign("a page that is no miniSEED")
    return True
