"""The HTTP side of the data centre on loopback, with every way in which it can misbehave."""

import re
import select
import socket
import struct
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl, urlsplit

RECORD_BYTES = 512
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?")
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


def seconds(text):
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


class Handler(BaseHTTPRequestHandler):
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
                request.lines.append((code, seconds(start), seconds(end)))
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
            if refusal := centre.gate.refusal(self.path, self.headers.get("Authorization", "")):
                status, said, headers = refusal
                return self.reply(status, said, **headers)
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
        return self.reply(200, body, length=None) if body else self.reply(*centre.no_data)

    do_POST = do_GET

    def other_method(self, name, text):
        centre = self.server.centre
        if name == "version":
            return self.reply(200, b"1.1.0")
        if name == "application.wadl":
            paths = ["query", "queryauth", *["auth"] * bool(centre.gate.eida_token)]
            return self.reply(200, "".join(f'<resource path="{p}"/>' for p in paths).encode())
        if name != "auth":
            return self.reply(404, b"Not Found")
        centre.gate.tokens_seen.append(text)
        if centre.faults["auth"]:
            return self.misbehave(centre.faults["auth"].pop(0), b"")
        return self.reply(*centre.gate.exchange(text))

    def reply(self, status, body=b"", length=-1, **headers):
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", len(body) if length < 0 else length)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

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
