"""A small data centre on loopback: event, station and dataselect services that can misbehave.

Its restrictions follow SeisComP's fdsnws. docs/fdsn.md names the sources.
"""

import copy
import io
import threading
from collections import defaultdict
from dataclasses import replace
from fnmatch import fnmatchcase
from http.server import ThreadingHTTPServer

import numpy as np
import pymseed
from lxml import etree

from corecoda.records import iso_time
from fetch.gate import Gate
from fetch.handler import RECORD_BYTES, Handler, seconds
from generated import to_trace
from scripts.formats import mseed

NS = "{http://www.fdsn.org/xml/station/1}"
# Only what the specifications define: any other parameter, or spelling of a time, gets 400.
OPTIONS = {
    "event": {"starttime", "endtime", "minmagnitude"},
    "station": {"level", "minlatitude", "maxlatitude", "minlongitude", "maxlongitude"},
    "dataselect": set(),
}


class Centre:
    """`faults[service]` is used up one a request; None there lets a request pass.

    The services in `down` answer 503. `forbidden` channels are withheld, from a login too. The
    `gate` says which login the waveforms need.
    """

    def __init__(self):
        self.events, self.networks, self.records = [], [], defaultdict(list)
        self.faults, self.requests = defaultdict(list), []
        self.too_large = lambda request, body: None
        self.delay_s, self.retry_after, self.redirect_to = 0.0, "1", ""
        self.down, self.forbidden, self.blocked, self.virtual = set(), set(), False, {}
        self.gate, self.sent, self.no_data = Gate(), [], (204,)
        self.options, self.tensors_with = copy.deepcopy(OPTIONS), None
        self.stalled, self.lock = threading.Event(), threading.Lock()
        self.connections, self.most_connections = set(), 0
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.centre = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def asked(self, service):
        return [request for request in self.requests if request.service == service]

    def add_channel(
        self, code, *, site=(40, -100), rate_hz=1, gain=1e9, axis=(0, -90), **attributes
    ):
        """An epoch. Its response has a phase of its own for each gain; None gives it none."""
        network, station, location, channel = code.split(".")
        attributes = {"startDate": "2000-01-01T00:00:00", **attributes}
        place = f"<Latitude>{site[0]}</Latitude><Longitude>{site[1]}</Longitude>"
        units = "<InputUnits><Name>M/S</Name></InputUnits>"
        response = gain and (
            f'<Response><Stage number="1"><PolesZeros>{units}'
            "<PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>"
            "<NormalizationFactor>1</NormalizationFactor>"
            "<NormalizationFrequency>0.2</NormalizationFrequency>"
            "<Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>"
            f"<Pole><Real>{-gain / 2e10}</Real><Imaginary>0</Imaginary></Pole></PolesZeros>"
            f"<StageGain><Value>{gain}</Value><Frequency>0.2</Frequency></StageGain>"
            "</Stage></Response>"
        )
        extra = " ".join(f'{name}="{value}"' for name, value in attributes.items())
        text = (
            f'<Network xmlns="{NS[1:-1]}" code="{network}"><Station code="{station}">{place}'
            f'<Channel code="{channel}" locationCode="{location}" {extra}>{place}'
            f"<Azimuth>{axis[0]}</Azimuth><Dip>{axis[1]}</Dip>"
            f"<SampleRate>{rate_hz}</SampleRate>{response or ''}</Channel></Station></Network>"
        )
        self.networks.append(etree.fromstring(text))

    def mark_networks(self, code, status):
        for network in self.networks:
            if network.get("code") == code:
                network.set("restrictedStatus", status)

    def add_segment(self, segment):
        stream = io.BytesIO()
        to_trace(segment, np.int32).write(stream, "MSEED", reclen=RECORD_BYTES)
        data = stream.getvalue()
        for offset in range(0, len(data), RECORD_BYTES):
            raw = data[offset : offset + RECORD_BYTES]
            record = pymseed.MS3Record.parse(raw)
            self.records[segment.code].append((record.starttime / 1e9, record.endtime / 1e9, raw))

    def add_file(self, path):
        """The records of a miniSEED file, byte for byte."""
        data = path.read_bytes()
        for code, table in mseed.scan(path)[0].items():
            lasts_s = mseed.ends_s(table) - 1 / table["rate_hz"]
            for row, last_s in zip(table, lasts_s, strict=True):
                raw = data[row["offset"] : row["offset"] + row["length"]]
                self.records[code].append((row["start_s"], last_s, raw))

    def event(self, request):
        first_s, last_s = (seconds(request.options[key]) for key in ("starttime", "endtime"))
        found = "".join(
            f'<event publicID="smi:local/query?eventid={e.id}"><type>earthquake</type><origin>'
            f"<time><value>{iso_time(e.time_s)}</value></time>"
            f"<latitude><value>{e.latitude}</value></latitude>"
            f"<longitude><value>{e.longitude}</value></longitude>"
            f"<depth><value>{e.depth_km * 1000}</value></depth></origin>"
            f"<magnitude><mag><value>{e.magnitude}</value></mag></magnitude>"
            f"{_mechanism(e) if self.tensors_with in request.options else ''}</event>\n"
            for e in self.events
            if first_s <= e.time_s <= last_s
            and e.magnitude > float(request.options.get("minmagnitude", -9))
        )
        head = '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">'
        return found and f"{head}<eventParameters>\n{found}</eventParameters></q:quakeml>".encode()

    def station(self, request=None):
        """With no request, all the metadata."""
        root = etree.Element(NS + "FDSNStationXML", nsmap={None: NS[1:-1]})
        root.extend(copy.deepcopy(self.networks))
        request = request and replace(request, lines=expanded(request.lines, self.virtual))
        for channel in list(root.iter(NS + "Channel")) if request else ():
            station = channel.getparent()
            parts = station.getparent(), station
            code = ".".join([*(p.get("code") for p in parts), channel.get("locationCode").strip()])
            first_s = seconds(channel.get("startDate")[:19])
            last_s = seconds(channel.get("endDate", "2599-01-01T00:00:00")[:19])
            if not _selected(request, f"{code}.{channel.get('code')}", first_s, last_s):
                station.remove(channel)
                if station.find(NS + "Channel") is None:
                    station.getparent().remove(station)
        if request and request.options["level"] != "response":
            etree.strip_elements(root, NS + "Stage")
        return b"" if root.find(f".//{NS}Channel") is None else etree.tostring(root)

    def dataselect(self, request):
        return b"".join(
            raw
            for code, records in sorted(self.records.items())
            for first_s, last_s, raw in records
            if _selected(request, code, first_s, last_s) and code not in self.forbidden
        )

    def forbids(self, request):
        """Only if every channel that it knows, of those asked for, is forbidden."""
        listed = (
            ".".join(
                [*(up.get("code") for up in reversed([*c.iterancestors()])), c.get("locationCode")]
            )
            + f".{c.get('code')}"
            for network in self.networks
            for c in network.iter(NS + "Channel")
        )
        known = {*self.records, *listed}
        asked = {code for code in known if any(fnmatchcase(code, ask) for ask in request.codes)}
        return bool(asked) and asked <= self.forbidden


def expanded(lines, virtual):
    """`virtual` holds the stations, as NET.STA, of each virtual network."""
    found = []
    for code, *span in lines:
        network, station, rest = code.split(".", 2)
        members = [m for m in virtual.get(network, ()) if fnmatchcase(m.split(".")[1], station)]
        found += [(f"{member}.{rest}", *span) for member in members] or [(code, *span)]
    return found


def _mechanism(event):
    parts = zip(("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"), event.tensor_nm or (), strict=False)
    tensor = "".join(f"<{name}><value>{value}</value></{name}>" for name, value in parts)
    return (
        f"<focalMechanism><momentTensor><tensor>{tensor}</tensor></momentTensor></focalMechanism>"
    )


def _selected(request, code, first_s, last_s):
    return any(
        first_s <= end_s and start_s <= last_s and fnmatchcase(code, pattern)
        for pattern, start_s, end_s in request.lines
    )
