"""Dates and times as people spell them. Nothing is guessed: a missing part is an error."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from dateutil.parser import isoparse, parse, parserinfo

from corecoda.errors import InputError

_ADVICE = "write it as YYYY-MM-DD hh:mm:ss, in UTC"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NAMES = parserinfo()
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?Z?|\d{8}T\d{6}(\.\d+)?Z?")
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d*)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:z|\(?(?:utc|gmt|ut)\)?)?"
    r"\s*(?:(?P<sign>[+-])(?P<zone_h>[01]?\d)(?::?(?P<zone_min>[0-5]\d))?)?(?=\s|$)"
)
_YEAR_LAST = re.compile(r"(?:[A-Za-z]+,? )?(\d\d?)[-/. ]+(\d\d?)[-/. ]+\d{4}(?!\d)")


def parse_time(text: str, day_first: bool | None = None) -> float:
    """POSIX seconds of a date, with or without a time of day. UTC unless it gives an offset.

    `day_first` settles dates such as 03/11/2011, which are otherwise refused.

    >>> parse_time("2 Jan 1970 00:00:01.5")
    86401.5
    """
    text = text.strip()
    if _ISO.fullmatch(text):
        try:
            return (datetime.fromisoformat(text.rstrip("Z") + "Z") - _EPOCH).total_seconds()
        except ValueError:
            pass  # a 60th second is read below, and the rest get their message
    date, clock = text.lower(), timedelta()
    try:
        if match := _CLOCK.search(date):
            clock = _time_of_day(match)
            date = date[: match.start()].removesuffix("t") + " " + date[match.end() :]
        return (_midnight(date, day_first) + clock - _EPOCH).total_seconds()
    except InputError as error:
        raise InputError(f"{text!r} {error}; {_ADVICE}") from None
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a date and time; {_ADVICE}") from None


def has_clock(text: str) -> bool:
    """Whether the text gives a time of day."""
    return ":" in text or _ISO.fullmatch(text.strip()) is not None


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """The order that a column's dates prove by a day past 12. None if they prove none, or both."""
    proofs = set()
    for text in texts:
        if (match := _YEAR_LAST.match(text)) and max(int(match[1]), int(match[2])) > 12:
            proofs.add(int(match[1]) > 12)
    return proofs.pop() if len(proofs) == 1 else None


def _time_of_day(match: re.Match[str]) -> timedelta:
    hour, minute = int(match["hour"]), int(match["minute"])
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (match["half"] == "p")
    # Catalogues round 59.96 s up to 60.0, and leap seconds reach 60.999.
    if (hour > 23 or minute > 59 or second >= 61) and (hour, minute, second) != (24, 0, 0):
        raise ValueError
    zone = timedelta(hours=int(match["zone_h"] or 0), minutes=int(match["zone_min"] or 0))
    local = timedelta(hours=hour, minutes=minute, seconds=second)
    return local + zone if match["sign"] == "-" else local - zone


def _midnight(date: str, day_first: bool | None) -> datetime:
    """dateutil reads the date, but would guess at its order and fill in what it lacks."""
    date = re.sub(r"[年月日\s,./-]+", " ", date).strip()
    if re.fullmatch(r"\d{8}|\d{4} \d{3}", date):  # the latter is SEED's year and day of the year
        return isoparse(date.replace(" ", "-")).replace(tzinfo=UTC)
    date = re.sub(r"(?<=[a-z]{3})[a-z]+", "", date)  # it knows Thu and Feb, but no Thurs or Febr
    numbers = re.findall(r"\d+", date)
    if len(numbers) + any(map(_NAMES.month, re.findall("[a-z]+", date))) != 3:
        raise ValueError
    year = max(numbers[0], numbers[-1], key=len)
    if len(year) != 4 or sum(len(number) > 2 for number in numbers) > 1:
        raise InputError("has no four-digit year, so its year, month and day could swap")
    orders = [False] if year == numbers[0] else [False, True]
    date = date.replace(year, "2000")  # it would read the year 0001 as 2001
    readings = [parse(date, dayfirst=order) for order in orders]
    if readings[0] != readings[-1] and day_first is None:
        raise InputError("is ambiguous: the day and the month could swap")
    return readings[-1 if day_first else 0].replace(year=int(year), tzinfo=UTC)
