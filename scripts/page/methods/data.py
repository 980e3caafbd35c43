"""The sections on the data: what was used, where it came from, and whose it is."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from corecoda import store
from corecoda.records import Event, iso_time, station_of
from scripts.config.providers import provider_list
from scripts.config.sources import source_kind, value_of
from scripts.figures.labels import band_label
from scripts.figures.numbers import rounded
from scripts.formats.metadata.networks import Network
from scripts.page.methods.markdown import TO_CITE, as_text, file_name, listed, model_name, table
from scripts.page.methods.references import GLOBAL_CMT, Bibliography
from scripts.page.results import Results, counted, text_rows

Config = Mapping[str, Any]

FDSN_NETWORKS = "https://www.fdsn.org/networks/"
TEMPORARY_CODES = tuple("XYZ0123456789")  # by their first letter; each is used again and again
FLAG_NAME = re.compile(r"(?:^|; )(\w+): ")  # in a cell such as "sine: ...; out_of_phase: ..."


@dataclass(frozen=True)
class UsedRecords:
    """The records that entered one stack.

    Attributes:
        channels: By event, their codes.
        flags: How many of them have each flag.
        dropped: How many other records were dropped for each reason.
    """

    results: Results
    channels: dict[str, list[str]]
    flags: Counter[str]
    dropped: Counter[str]

    @classmethod
    def of(cls, results: Results) -> "UsedRecords":
        left_out = {row["event"] for row in results.rows("event_quality") if row["kept"] == "false"}
        channels = defaultdict(list)
        flags = Counter[str]()
        dropped = Counter[str]()
        for row in text_rows(results.paths["quality.csv"]):
            if row["status"] != "used":
                dropped[row["reason"].partition(": ")[0]] += 1
            elif row["event"] not in left_out:
                channels[row["event"]].append(row["channel"])
                flags.update(FLAG_NAME.findall(row["flag"]))
        return cls(results, dict(channels), flags, dropped)

    @property
    def stations(self) -> set[str]:
        return {station_of(code) for codes in self.channels.values() for code in codes}

    def cells(self) -> list[str]:
        """Its row in the table of counts."""
        records = sum(map(len, self.channels.values()))
        pairs = int(store.read_stack(self.results.paths["stack.h5"]).count.sum())
        counts = len(self.channels), len(self.stations), records, self.dropped.total(), pairs
        return [
            band_label(self.results.band_s),
            self.results.component,
            *(f"{n:,}" for n in counts),
        ]

    def remarks(self) -> str:
        """Why records were dropped, and what is doubtful about the rest. Empty if nothing is."""
        where = f"At {band_label(self.results.band_s)} ({self.results.component}),"
        sentences = []
        if self.dropped:
            reasons = _with_counts(self.dropped)
            sentences.append(f"{where} the reasons for dropping records were {reasons}.")
        if self.flags:
            flags = _with_counts(self.flags)
            sentences.append(f"{where} some of the records that were used are flagged {flags}.")
        return " ".join(sentences)


def data_paragraphs(
    config: Config, used: Sequence[UsedRecords], events: Sequence[Event], cited: Bibliography
) -> Iterator[str]:
    """`events` are those that entered any stack."""
    magnitudes = [rounded(event.magnitude, decimals=1) for event in _by_magnitude(events)]
    dates = sorted(iso_time(event.time_s)[:10] for event in events)
    stations = set().union(*(each.stations for each in used))
    yield (
        f"The study uses {counted(len(events), 'earthquake')} of magnitude {_span(magnitudes)} "
        f"({_span(dates)}), from {_catalogue(config, cited)}, at "
        f"{counted(len(stations), 'station')}. {_waveforms(config, cited)}"
    )
    headings = ["periods", "component", "earthquakes", "stations"]
    headings += ["records used", "records dropped", "correlations"]
    yield table(headings, [each.cells() for each in used])
    yield from filter(None, (each.remarks() for each in used))
    if excluded := [as_text(pattern) for pattern in config["stations"]["exclude"]]:
        yield f"We excluded the stations and channels that match {listed(excluded)}."


def network_paragraphs(
    used: Sequence[UsedRecords],
    events: Sequence[Event],
    networks: Sequence[Network],
    cited: Bibliography,
) -> Iterator[str]:
    """Each network that was used, with its DOI, or else with the FDSN's page that may have one."""
    year_of = {event.id: iso_time(event.time_s)[:4] for event in events}
    stations_by_year = defaultdict(set)
    for each in used:
        for event, codes in each.channels.items():
            for code in codes:
                stations_by_year[code.partition(".")[0], year_of[event]].add(station_of(code))
    stations: dict[Network, set[str]] = defaultdict(set)
    for (code, year), own in stations_by_year.items():
        stations[_network_in(year, code, networks)] |= own

    rows = []
    for network in sorted(stations):
        if network.doi:
            cited.add_network(network)
        name, description = as_text(network.code) or "(none)", as_text(network.description)
        rows.append([name, description, f"{len(stations[network]):,}", f"<{_address(network)}>"])
    yield (
        "The records are those of the networks below, whose operators should be cited. Where the "
        "metadata give no DOI, the link leads to the FDSN, which lists one for most networks."
    )
    yield table(["network", "name", "stations", "DOI, or the FDSN's page"], rows)


def _network_in(year: str, code: str, networks: Sequence[Network]) -> Network:
    """Files may describe a network differently. One that has a DOI is preferred."""
    fitting = [each for each in networks if each.code == code and each.spans(year)]
    return max(fitting, key=lambda each: (bool(each.doi), each.start_year), default=Network(code))


def _address(network: Network) -> str:
    if network.doi:
        return f"https://doi.org/{quote(network.doi)}"
    if network.code and not network.code.startswith(TEMPORARY_CODES):
        return f"{FDSN_NETWORKS}detail/{quote(network.code, safe='')}/"
    if network.code and network.start_year:
        return f"{FDSN_NETWORKS}detail/{quote(network.code, safe='')}_{network.start_year}/"
    return FDSN_NETWORKS


def _catalogue(config: Config, cited: Bibliography) -> str:
    value, kind = config["events"]["catalog"], source_kind(config, "events.catalog")
    if kind == "bundled":
        return f"the Global CMT catalogue {cited(*GLOBAL_CMT)}"
    if kind == "files":
        return f"the catalogue in {file_name(value)} {TO_CITE}"
    if value.upper() == "USGS":
        return f"the ComCat catalogue {cited('comcat')}"
    return f"the event service of {as_text(value)} {TO_CITE}"


def _waveforms(config: Config, cited: Bibliography) -> str:
    kind = source_kind(config, "waveforms.source")
    if kind == "synthetic":
        keys = config["synthetic"]
        return (
            f"The waveforms were simulated, as sums of the normal modes of "
            f"{model_name(keys['model'], cited)}, with {keys['noise']:g} times an ordinary "
            f"station's noise and a source memory of {keys['source_memory']:g}."
        )
    if kind == "fdsn":
        providers = [as_text(each) for each in provider_list(value_of(config, "waveforms.source"))]
        return f"The waveforms were downloaded from {listed(providers)}."
    return "The waveforms were read from local files (**say where they can be obtained**)."


def _with_counts(counts: Counter[str]) -> str:
    """Such as “low coverage” (2) and “same site” (1), with the commonest first."""
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    return listed([f"“{as_text(name)}” ({count:,})" for name, count in ranked])


def _by_magnitude(events: Sequence[Event]) -> list[Event]:
    return sorted(events, key=lambda event: event.magnitude)


def _span(rising: Sequence[str]) -> str:
    return rising[0] if rising[0] == rising[-1] else f"{rising[0]} to {rising[-1]}"
