"""FDSN StationXML, one station at a time."""

import cmath
import hashlib
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from corecoda.errors import InputError
from corecoda.text import read_text
from scripts.formats.codes import is_needed, make_code, named_horizontal
from scripts.formats.content import Content
from scripts.formats.dates import parse_time
from scripts.formats.metadata import stages
from scripts.formats.metadata.epochs import StatedEpoch, azimuth_of, elevation_of, position_of
from scripts.formats.metadata.networks import Network, network_of
from scripts.formats.metadata.repeats import ResponseSkipper
from scripts.formats.metadata.stages import Chain, Filter, Stage
from scripts.formats.responses import Response

log = logging.getLogger("corecoda")

Element = Any


class StationXmlReader:
    """Remembers responses and stages by their digest, since they repeat from file to file."""

    def __init__(self, with_responses: bool, horizontals: bool = False) -> None:
        self._with_responses, self._horizontals = with_responses, horizontals
        self._responses: dict[tuple[bytes, float | None], tuple[Response | str, int | None]] = {}
        self._stages: dict[bytes, Stage] = {}
        self._skipper = ResponseSkipper()
        self.networks: set[Network] = set()  # all that have been read so far

    def read(self, document: Content, path: Path, source: str) -> list[StatedEpoch]:
        """The channels that are needed, or the stations if the file goes no deeper."""
        try:
            return self._parse(document, source, None)
        except etree.XMLSyntaxError:
            pass  # an editor may have changed the encoding and left the declaration
        return self.parse(read_text(path).encode(), source)

    def parse(self, document: bytes, source: str) -> list[StatedEpoch]:
        """`read` for a document in UTF-8."""
        try:
            return self._parse(document.lstrip(), source, "utf-8")
        except etree.XMLSyntaxError as error:
            raise InputError(f"{source}: the XML is cut short or malformed: {error.msg}") from error

    def _parse(self, document: Content, source: str, encoding: str | None) -> list[StatedEpoch]:
        stated: list[StatedEpoch] = []
        network = None
        for station in self._skipper.stations(document, encoding):
            if station.getparent() is not network:
                network = station.getparent()
                self.networks.add(network_of(network))
            stated += self._station(station, source)
        return stated

    def _station(self, station: Element, source: str) -> Iterator[StatedEpoch]:
        network = station.getparent().get("code", "")
        for node in list(station.iterchildren("{*}Channel")) or [station]:
            whole = node is station
            names = ("*", "*") if whole else (node.get("locationCode", ""), node.get("code", ""))
            code = make_code(network, station.get("code", ""), *names)
            try:
                dip_deg = _number(node, "Dip")
                if not is_needed(code, dip_deg, self._horizontals):
                    continue
                rate_hz = abs(_number(node, "SampleRate") or 0) or None
                response, gain_sign = self._response(_child(node, "Response"), rate_hz)
                yield StatedEpoch(
                    code,
                    source,
                    _time_s(node.get("startDate") or station.get("startDate"), -math.inf),
                    _time_s(node.get("endDate"), math.inf),
                    _position(node, station),
                    dip_deg,
                    rate_hz,
                    response,
                    azimuth_deg=None
                    if dip_deg == -90
                    else azimuth_of(_azimuth_deg(node), code, dip_deg),
                    elevation_m=_elevation_m(node, station),
                    gain_sign=gain_sign,
                )
            except ValueError as error:
                log.warning("%s, line %s: %s is left out: %s", source, node.sourceline, code, error)

    def _response(self, node: Element, rate_hz: float | None) -> tuple[Response | str, int | None]:
        """The response or why there is none, and the sign of its gain, which is always read."""
        if node is None:
            return stages.NO_RESPONSE, None
        key = self._skipper.digest(node) or _digest(node), rate_hz
        if key not in self._responses:
            response: Response | str = stages.NO_RESPONSE
            try:
                chain = self._chain(self._skipper.whole(node))
                if self._with_responses:
                    response = stages.evaluate_chain(chain, rate_hz)
                self._responses[key] = response, stages.gain_sign(chain)
            except ValueError as error:
                self._responses[key] = f"response cannot be read ({error})", None
        return self._responses[key]

    def _chain(self, response: Element) -> Chain:
        nodes = sorted(response.iterchildren("{*}Stage"), key=lambda n: int(n.get("number", 0)))
        numbers = [int(node.get("number")) for node in nodes if node.get("number")]
        if len(set(numbers)) < len(numbers):
            raise ValueError("two stages have the same number")
        found = []
        for node in nodes:
            digest = _digest(node)
            if digest not in self._stages:
                self._stages[digest] = _stage(node)
            found.append(self._stages[digest])
        overall = _child(response, "InstrumentSensitivity")
        value, frequency_hz = _number(overall, "Value"), _number(overall, "Frequency")
        return Chain(tuple(found), value, frequency_hz, _units(overall))


def _stage(node: Element) -> Stage:
    kinds = ("PolesZeros", "Coefficients", "FIR", "ResponseList", "Polynomial")
    body = next(node.iterchildren(*("{*}" + kind for kind in kinds)), None)
    gain, decimation = _child(node, "StageGain"), _child(node, "Decimation")
    shape = _filter(body)._replace(
        rate_hz=_number(decimation, "InputSampleRate"),
        correction_s=_number(decimation, "Correction") or 0.0,
    )
    a0 = _number(body, "NormalizationFactor")
    return Stage(
        shape,
        _number(gain, "Value"),
        _number(gain, "Frequency"),
        _units(body),
        1.0 if a0 is None else a0,
        _number(body, "NormalizationFrequency"),
    )


def _filter(body: Element) -> Filter:
    if body is None:
        return Filter("gain")
    name = etree.QName(body).localname
    if name == "PolesZeros":
        zeros, poles = (
            tuple(
                complex(_needed(root, "Real"), _needed(root, "Imaginary"))
                for root in body.iterchildren(tag)
            )
            for tag in ("{*}Zero", "{*}Pole")
        )
        return Filter(stages.root_kind(_text(body, "PzTransferFunctionType")), zeros, poles)
    if name == "Coefficients":
        top, bottom = _numbers(body, "Numerator"), _numbers(body, "Denominator")
        kind = stages.coefficient_kind(_text(body, "CfTransferFunctionType"), top, bottom)
        return Filter(kind, top, bottom)
    if name == "FIR":
        top = _numbers(body, "NumeratorCoefficient")
        return Filter(stages.fir_kind(_text(body, "Symmetry")), top) if top else Filter("gain")
    if name == "ResponseList":
        rows = list(body.iterchildren("{*}ResponseListElement"))
        values = (
            cmath.rect(_needed(r, "Amplitude"), math.radians(_needed(r, "Phase"))) for r in rows
        )
        return Filter("list", tuple(values), tuple(_needed(row, "Frequency") for row in rows))
    return Filter("other")


def _position(channel: Element, station: Element) -> tuple[float, float]:
    """The station's position stands in where the channel's is absent, or a filler of 0, 0."""
    latitude, longitude = _number(channel, "Latitude"), _number(channel, "Longitude")
    if latitude and longitude:
        return position_of(latitude, longitude)
    node = channel if latitude or longitude else station
    return position_of(_needed(node, "Latitude"), _needed(node, "Longitude"))


def _elevation_m(channel: Element, station: Element) -> float | None:
    """Likewise. A faulty one costs no record."""
    try:
        own_m = elevation_of(_number(channel, "Elevation"))
        stations_m = None if own_m else elevation_of(_number(station, "Elevation"))
    except ValueError:
        return None
    return own_m if stations_m is None else stations_m


def _azimuth_deg(channel: Element) -> float | None:
    """A vertical needs none, so a faulty one is fatal only to a horizontal."""
    try:
        return _number(channel, "Azimuth")
    except ValueError:
        if named_horizontal(channel.get("code", "").strip().upper()):
            raise
        return None


def _digest(node: Element) -> bytes:
    return hashlib.sha1(etree.tostring(node, with_tail=False), usedforsecurity=False).digest()


def _child(node: Element, name: str) -> Element:
    return None if node is None else next(node.iterchildren("{*}" + name), None)


def _text(node: Element, name: str) -> str:
    child = _child(node, name)
    return "" if child is None else (child.text or "").strip()


def _units(node: Element) -> str:
    return _text(_child(node, "InputUnits"), "Name")


def _number(node: Element, name: str) -> float | None:
    text = _text(node, name)
    try:
        return float(text) if text and math.isfinite(float(text)) else None
    except ValueError:
        raise ValueError(f"{name} {text!r} is not a number") from None


def _needed(node: Element, name: str) -> float:
    value = _number(node, name)
    if value is None:
        raise ValueError(f"{name} is missing")
    return value


def _numbers(node: Element, name: str) -> tuple[float, ...]:
    return tuple(float(child.text or "") for child in node.iterchildren("{*}" + name))


def _time_s(text: str | None, default_s: float) -> float:
    return parse_time(text) if text and text.strip() else default_s
