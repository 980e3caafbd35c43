"""What a whole download has brought."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from corecoda.errors import InputError
from scripts.fetch.fdsn.outages import read_failures
from scripts.fetch.plan import read_contents

ADVICE = {
    "no data": "check waveforms.source, stations.channels and window_s, and whether the centre "
    "needs a login",
    "restricted": "give a login that may read them, and set fdsn.restricted: true if they are "
    "closed; see docs/fdsn.md#logins",
    "band above Nyquist": "lengthen the periods in bands_s, or add to stations.channels",
    "unreadable": "check the pattern of keys in waveforms.source",
}


def count_records(paths: Sequence[Path]) -> int:
    """The records that the contents at `paths` list. Raises InputError if there is none."""
    count = 0
    reasons = Counter[str]()
    examples: dict[str, str] = {}
    for contents in map(read_contents, paths):
        count += sum(map(len, contents.only.values()))
        for code, text in contents.absent.items():
            reason, _, detail = text.partition(": ")
            reasons[reason] += 1
            examples.setdefault(reason, f"{code}: {detail}")
    if count:
        return count
    head = "waveforms.source: the download brought no record"
    if not reasons:
        raise InputError(
            f"{head}, since no wanted channel was running at any event; check stations.networks, "
            "stations.channels and the events' dates"
        )
    ((reason, times),) = reasons.most_common(1)
    failures = (failure for path in paths for failure in read_failures(path))
    advice = next(failures, "") or ADVICE.get(reason, "")
    raise InputError(
        f"{head}. The commonest reason is `{reason}`, for {times:,} of {reasons.total():,} "
        f"channels, such as {examples[reason]}" + (advice and f"; {advice}")
    )
