"""Cutting repeated responses out of StationXML changes nothing that is read."""

import pytest

from corecoda.errors import InputError
from made_files import channel_xml, response_xml, sensor_xml, station_xml
from scripts.formats.inventory import read_inventory
from scripts.formats.metadata import repeats

RESPONSES = [response_xml(sensor_xml(gain)).replace("><", ">\n<") for gain in (1e9, 2e9, 1e9)]
CHANNELS = [
    channel_xml(each, name=f"{band}HZ") for each, band in zip(RESPONSES, "BHL", strict=True)
]
XML = station_xml(*CHANNELS)
FORMS = {
    "plain": XML,
    "one in a comment": XML.replace("<Site>", f"<!-- {RESPONSES[1]} --><Site>"),
    "a start tag in a comment": XML.replace("<Site>", "<!-- <Response> --><Site>"),
    "an end tag in a comment": XML.replace("<PolesZeros>", "<!-- </Response> --><PolesZeros>"),
    "a namespace from outside": XML.replace("<Network", '<Network xmlns:x="x"').replace(
        "<PolesZeros>", '<PolesZeros x:note="">'
    ),
    "not ASCII": XML.replace("<PolesZeros>", "<PolesZeros><Description>µ</Description>"),
}


def read(folder, text):
    (folder / "a.xml").write_text(text, encoding="utf-8")
    return read_inventory([folder / "a.xml"])[0]


@pytest.fixture(params=[10**6, 2000], ids=["whole", "in pieces"], autouse=True)
def whole_bytes(request, monkeypatch):
    monkeypatch.setattr(repeats, "WHOLE_BYTES", request.param)


@pytest.mark.parametrize("form", FORMS)
def test_each_channel_keeps_its_own_response(tmp_path, form):
    uncut = read(tmp_path, XML.replace("<Response>", "<Response >"))
    assert uncut[0].response == uncut[2].response != uncut[1].response
    assert read(tmp_path, FORMS[form]) == uncut


def test_faults_are_still_found_and_on_their_own_line(tmp_path, caplog):
    broken = XML.replace("</Station>", f"{channel_xml(name='VHZ', dip='up')}</Station>")
    read(tmp_path, broken)
    assert f"line {broken.count(chr(10)) + 1}: XX.ONE.00.VHZ is left out" in caplog.text
    unused = channel_xml(RESPONSES[0].replace("</Stage>", ""), name="LHE", dip=0)
    with pytest.raises(InputError, match="cut short or malformed"):
        read(tmp_path, station_xml(*CHANNELS, unused))
