"""A small data centre on loopback: event, station and dataselect services that can misbehave.

Its restrictions, tokens and logins follow SeisComP's fdsnws. docs/fdsn.md names the sources.
"""

import copy
import hashlib
import io
import re
import select
import socket
import struct
import threading
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import product
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pymseed
from lxml import etree

from corecoda.records import iso_time
from generated import to_trace

RECORD_BYTES = 512
NS = "{http://www.fdsn.org/xml/station/1}"
# Only what the specifications define: any other parameter, or spelling of a time, gets 400.
OPTIONS = {
    "event": {"starttime", "endtime", "minmagnitude"},
    "station": {"level", "minlatitude", "maxlatitude", "minlongitude", "maxlongitude"},
    "dataselect": set(),
}
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?")
TOKEN = (
    "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n"
    '{"mail": "ada@example.org", "valid_until": "2999-01-01T00:00:00Z"}\n'
    "-----BEGIN PGP SIGNATURE-----\n\nc2lnbmF0dXJlLWZvci10ZXN0cw\n-----END PGP SIGNATURE-----\n"
)
FAULTS = (
    *("reset", "stall", "stall in body", 429, 500, 502, 503, 504, 413, 301, 302, 307, 308),
    *("html", "empty", "short", "cut in record", "cut at record", "error after records"),
    "error fills record",
)


@dataclass
class Request:
    service: str
    options: dict
    lines: list  # of code, start_s, end_s
    headers: dict
    time_s: float
    fault: object = None

    @property
    def codes(self):
        return [code for code, _, _ in self.lines]


class Centre:
    """`faults[service]` is used up one a request; None there lets a request pass.

    The services in `down` answer 503. `forbidden` channels are withheld, from a login too. With a
    `token`, each login that is given for it lasts for `login_uses` answers.
    """

    def __init__(self):
        self.events, self.networks, self.records = [], [], defaultdict(list)
        self.faults, self.requests = defaultdict(list), []
        self.too_large = lambda request, body: None
        self.login, self.delay_s, self.retry_after, self.redirect_to = None, 0.0, "1", ""
        self.down, self.forbidden, self.blocked, self.virtual = set(), set(), False, {}
        self.token, self.token_uses, self.login_uses, self.uses_left = None, 999, 999, 999
        self.tokens_seen, self.logins_given, self.sent = [], [], []
        self.options, self.tensors_with = copy.deepcopy(OPTIONS), None
        self.stalled, self.lock = threading.Event(), threading.Lock()
        self.connections, self.most_connections = set(), 0
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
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

    def event(self, request):
        first_s, last_s = (_seconds(request.options[key]) for key in ("starttime", "endtime"))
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
            first_s = _seconds(channel.get("startDate")[:19])
            last_s = _seconds(channel.get("endDate", "2599-01-01T00:00:00")[:19])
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


class Router(Centre):
    """`routes` are patterns, each with its centre. EIDA's service, or else EarthScope's."""

    def __init__(self, routes, eida=True):
        super().__init__()
        self.routes, self.eida = routes, eida
        self.options = {"routing": {"service", "format"}, "fedcatalog": {"format"}}
        self.url += "/eidaws/routing/1" if eida else "/irisws/fedcatalog/1"

    def routing(self, request):
        if request.options["format"] != ("post" if self.eida else "request"):
            raise ValueError("another format")
        blocks = defaultdict(list)
        for (route, centre), line in product(self.routes, expanded(request.lines, self.virtual)):
            pairs = list(zip(route.split("."), line[0].split("."), strict=True))
            if all(fnmatchcase(a, b) or fnmatchcase(b, a) for a, b in pairs):
                parts = [(b if fnmatchcase(b, a) else a) or "--" for a, b in pairs]
                blocks[centre].append(" ".join([*parts, *(iso_time(s)[:19] for s in line[1:])]))
        return "\n\n".join(
            "\n".join([*self._heading(centre.url, request), *rows])
            for centre, rows in blocks.items()
        ).encode()

    fedcatalog = routing

    def _heading(self, url, request):
        if self.eida:
            return [f"{url}/fdsnws/{request.options['service']}/1/query"]
        names = ("dataselect", "station", "event")
        return [f"DATACENTER=X,{url}", *(f"{n.upper()}SERVICE={url}/fdsnws/{n}/1/" for n in names)]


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


def _seconds(text):
    if not TIME.fullmatch(text):
        raise ValueError(f"{text} is no FDSN time")
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def _closed(connection):
    """Whether the client has hung up."""
    try:
        readable = select.select([connection], [], [], 0)[0]
        return bool(readable) and not connection.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
    except BlockingIOError:
        return False
    except (OSError, ValueError):
        return True


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def handle(self):
        centre = self.server.centre
        with centre.lock:
            centre.connections = {c for c in centre.connections if not _closed(c)} | {self.request}
            centre.most_connections = max(centre.most_connections, len(centre.connections))
        try:
            super().handle()
        except ConnectionError:
            pass
        finally:
            with centre.lock:
                centre.connections.discard(self.request)

    def do_GET(self):
        centre, url = self.server.centre, urlsplit(self.path)
        text = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        rows = text.splitlines()
        if centre.blocked:
            return self.reply(403, b"Forbidden")
        match = re.fullmatch(r"(/moved)?/(?:fdsn|eida|iris)ws/(\w+)/1/query(auth)?", url.path)
        if not match:
            return self.other_method(url.path.rpartition("/fdsnws/dataselect/1/")[2], text)
        options = dict(parse_qsl(url.query)) | dict(row.split("=") for row in rows if "=" in row)
        request = Request(match[2], options, [], dict(self.headers), time.time())
        try:
            for row in (row for row in rows if "=" not in row):
                network, station, location, channel, start, end = row.split(" ")
                code = f"{network}.{station}.{location.replace('--', '')}.{channel}"
                request.lines.append((code, _seconds(start), _seconds(end)))
            if set(options) - centre.options[request.service] or not (options or rows):
                raise ValueError("unknown or missing parameters")
            body = getattr(centre, request.service)(request)
        except ValueError as error:
            return self.reply(400, str(error).encode())
        with centre.lock:
            centre.requests.append(request)
            if not match[1] and centre.faults[request.service]:
                request.fault = centre.faults[request.service].pop(0)
        time.sleep(centre.delay_s)
        if request.service in centre.down:
            return self.reply(503, b"Down for work")
        if request.service == "dataselect":
            if (centre.login or centre.token) and not self.admits(match[3]):
                return None
            if centre.forbidden and centre.forbids(request):
                return self.reply(403, b"Error 403: Forbidden\n\naccess denied")
        if refusal := centre.too_large(request, body):
            return self.reply(*refusal)
        if request.fault:
            return self.misbehave(request.fault, body or b"")
        if request.service == "dataselect":
            centre.sent += [
                c for c, own in sorted(centre.records.items()) if own and own[0][2] in body
            ]
        # No length, as with EarthScope's own server.
        return self.reply(200, body, length=None) if body else self.reply(204)

    do_POST = do_GET

    def other_method(self, name, text):
        centre = self.server.centre
        if name == "version":
            return self.reply(200, b"1.1.0")
        if name == "application.wadl":
            paths = ["query", "queryauth", *["auth"] * bool(centre.token)]
            return self.reply(200, "".join(f'<resource path="{p}"/>' for p in paths).encode())
        if name != "auth":
            return self.reply(404, b"Not Found")
        centre.tokens_seen.append(text)
        if centre.faults["auth"]:
            return self.misbehave(centre.faults["auth"].pop(0), b"")
        if text != centre.token:  # it is echoed, as a careless service might
            return self.reply(400, f"Error 400: token has invalid signature\n{text}".encode())
        if len(centre.logins_given) >= centre.token_uses:
            return self.reply(400, f"Error 400: token is expired\n{text}".encode())
        with centre.lock:
            if not centre.login:
                centre.login = "dXNlci1pZA==", f"cGFzc3dvcmQ-{len(centre.logins_given)}"
                centre.logins_given.append(centre.login)
                centre.uses_left = centre.login_uses
            return self.reply(200, ":".join(centre.login).encode())

    def reply(self, status, body=b"", length=-1, **headers):
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", len(body) if length < 0 else length)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def admits(self, at_queryauth):
        """HTTP Digest. A refusal echoes the login, as a careless service might."""
        centre = self.server.centre
        user, password = centre.login or ("nobody", "")
        header = self.headers.get("Authorization", "")
        given = dict(re.findall(r'(\w+)="([^"]*)"', header))

        def md5(*parts):
            return hashlib.md5(":".join(parts).encode()).hexdigest()

        if not at_queryauth:
            self.reply(403, b"access blocked to restricted data")
        elif given.get("response") == md5(md5(user, "FDSN", password), "n", md5("POST", self.path)):
            centre.uses_left -= 1
            if not centre.uses_left:
                centre.login = None
            return True
        else:
            said = f"{given.get('username')} is refused\n{header}".encode()
            self.reply(401, said, WWW_Authenticate='Digest realm="FDSN", nonce="n"')
        return False

    def misbehave(self, fault, body):
        centre = self.server.centre
        half = body[: len(body) // 2 // RECORD_BYTES * RECORD_BYTES or len(body) // 2]
        if fault == "reset":
            self.request.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.rfile.close()
            self.request.close()
        elif fault in ("stall", "stall in body"):
            if fault == "stall in body":
                self.reply(200, half, length=None)
            centre.stalled.set()
            self.rfile.read()  # until the client gives up
        elif fault in (301, 302, 307, 308):
            self.reply(fault, Location=f"{centre.redirect_to}/moved{self.path}")
        elif fault == 429:
            self.reply(429, b"Slow down", Retry_After=centre.retry_after)
        elif isinstance(fault, int):
            self.reply(fault, f"Error {fault}: it is\na bad night".encode())
        elif fault == "html":
            self.reply(200, b"<!DOCTYPE html><html><body><h1>Down for work</h1></body></html>")
        elif fault == "short":
            self.reply(200, half, length=len(body) + 1)
        else:
            ends = {
                "empty": b"",
                "error fills record": body[: len(half) + 256] + b"Error 500: disk\n" * 16,
                "cut at record": half,
                "cut in record": body[: len(half) + 200],
                "error after records": body[: len(half) + 200] + b"Error 500: disk\n" * 40,
            }
            self.reply(200, ends[fault], length=None)
