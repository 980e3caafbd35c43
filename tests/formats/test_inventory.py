import gzip
import math
import tarfile
import zipfile
from dataclasses import replace

import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda.errors import InputError, LimitError
from corecoda.limits import LIMITS
from corecoda.records import Channel
from made_files import (
    CODE,
    T0,
    channel_xml,
    mseed2,
    noise,
    response_xml,
    sac,
    sacpz,
    seismometer,
    sensor_xml,
    station_xml,
)
from scripts.formats.inventory import read_inventory
from scripts.formats.locate import find_files

Y2010, Y2012, Y2014 = 1262304000.0, 1325376000.0, 1388534400.0
CLEAN = Channel(CODE, 10.5, -20.25, Y2010, math.inf, -90.0, 1.0)
XML = station_xml(channel_xml(), channel_xml(name="LHE", dip=0))
STATIONS = "net,sta,lat,lon\nXX,ONE,10.5,-20.25\n"
NAMES = {"NETWORK": "XX", "STATION": "ONE", "LOCATION": "00", "CHANNEL": "LHZ"}
FDSN = (
    "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|"
    "SensorDescription|Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime\n"
    "XX|ONE|00|LHZ|10.5|-20.25|0|0|0|-90|STS-2, old||||1.0|2010-01-01T00:00:00|\n"
    "XX|ONE|00|LH1|10.5|-20.25|0|0|0|0|STS-2, old||||1.0|2010-01-01T00:00:00|\n"
)
RESP = """\
B050F03     Station:     ONE
B050F16     Network:     XX
B052F03     Location:    00
B052F04     Channel:     LHZ
B052F22     Start date:  2010,001,00:00:00
B052F23     End date:    No Ending Time
#
B053F03     Transfer function type:                A [Laplace Transform (Rad/sec)]
B053F04     Stage sequence number:                 1
B053F05     Response in units lookup:              M/S - Velocity
B053F06     Response out units lookup:             COUNTS - Counts
B053F07     A0 normalization factor:               250
B053F08     Normalization frequency:               1
B053F09     Number of zeroes:                      2
B053F14     Number of poles:                       3
B053F10-13    0  0.0  0.0  0.0  0.0
B053F10-13    1  0.0  0.0  0.0  0.0
B053F15-18    0 -0.037  0.037  0.0  0.0
B053F15-18    1 -0.037 -0.037  0.0  0.0
B053F15-18    2 -250.0  0.0  0.0  0.0
#
B058F03     Stage sequence number:                 1
B058F04     Gain:                                  1.0E+09
B058F05     Frequency of gain:                     1.0 HZ
B058F06     Number of calibrations:                0
#
B058F03     Stage sequence number:                 0
B058F04     Sensitivity:                           1.0E+09
B058F05     Frequency of sensitivity:              1.0 HZ
B058F06     Number of calibrations:                0
"""


def write(folder, contents, prefix="file"):
    paths = [folder / f"{prefix}{index}" for index in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return paths


def read(folder, *contents, responses=(), **options):
    """Without the elevations, which some of these files state and test_directions.py tests."""
    files = write(folder, contents), write(folder, responses, "extra")
    channels, found = read_inventory(*files, **options)
    return [replace(channel, elevation_m=None) for channel in channels], found


def gains(channels, responses):
    """Each epoch of CODE that has a response, with its gain in units of the clean one."""
    own = [channel for channel in channels if channel.code == CODE and channel.response]
    ratios = (responses[channel.response].at(0.02) / seismometer(0.02) for channel in own)
    return [
        (c.start_s, c.end_s, complex(round(r.real, 2), round(r.imag, 2)))
        for c, r in zip(own, ratios, strict=True)
    ]


def with_gain(gain, **options):
    return channel_xml(response_xml(sensor_xml(gain), sensitivity=gain), **options)


FORMS = {
    "xml": XML,
    "xml in UTF-16 that says UTF-8": XML.encode("utf-16"),
    "xml in a code page after a blank line": b"\r\n" + XML.encode("cp1252"),
    "xml, 0 to 360": XML.replace("-20.25", "339.75"),
    "gzip": gzip.compress(XML.encode(), mtime=0),
    "fdsn": FDSN,
    "fdsn in UTF-16": FDSN.replace("\n", "\r\n").encode("utf-16"),
    "tsv": "Net\tSta\tLoc\tChan\tLat\tLon\tcmpinc\tRate\tStart\n"
    "xx\tone\t00\tＬＨＺ\t10.5\t339.75\t0\t1\t2010/01/01\n",
    "spreadsheet": "Our array\n\nnetwork;station;location;channel;lat;lon;dip;rate;start date\n"
    "XX;ONE;0;LHZ;10,5;-20,25;-90;1;01.01.2010\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_channel(tmp_path, form):
    assert read(tmp_path, FORMS[form], with_responses=False) == ([CLEAN], {})


def test_tar_and_zip_are_read_like_their_members(tmp_path):
    paths = write(tmp_path, [XML, "read me"])
    with (
        tarfile.open(tmp_path / "t", "w:gz") as tar,
        zipfile.ZipFile(tmp_path / "z", "w") as zipped,
    ):
        for path in paths:
            tar.add(path, f"../{path.name}")
            zipped.write(path, f"folder/{path.name}")
    for name in "tz":
        assert gains(*read_inventory([tmp_path / name])) == [(Y2010, math.inf, 1)]
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(tmp_path, (tmp_path / "t").read_bytes()[:200])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("network,station,lat,lon\nNA,0123,1,2\n", "NA.0123.*.*"),
        ("station,lat,lon,location\n1E5,1,2,Curaçao\n", "*.1E5.*.*"),
        ("station lat lon\nNA.0123 1 2\n", "NA.0123.*.*"),
        ("net,sta,loc,cha,lat,lon\nNA,1E5,--,BHZ,1,2\n", "NA.1E5..BHZ"),
        ("net,sta,loc,cha,lat,lon\nNA,1E5,,BHZ,1,2\n", "NA.1E5..BHZ"),
        ("net,sta,cha,lat,lon\nNA,1E5,BHZ,1,2\n", "NA.1E5.*.BHZ"),
    ],
)
def test_codes_stay_text_and_missing_parts_are_stars(tmp_path, text, code):
    assert read(tmp_path, text)[0] == [Channel(code, 1, 2)]


def test_station_level_xml_serves_the_whole_station(tmp_path):
    assert read(tmp_path, station_xml())[0] == [Channel("XX.ONE.*.*", 10.5, -20.25)]


@pytest.mark.parametrize(("cmpinc", "dip_deg"), [(0, -90), (180, 90), (None, None)])
def test_sac_headers_give_position_and_polarity(tmp_path, cmpinc, dip_deg):
    data = sac(noise(100), stla=10.5, stlo=339.75, cmpinc=cmpinc)
    (channel,), _ = read(tmp_path, data, mseed2(noise(100)))
    assert channel == replace(CLEAN, start_s=T0 - 1e-3, end_s=T0 + 100 + 1e-3, dip_deg=dip_deg)


def test_a_dip_makes_any_name_vertical(tmp_path):
    (channel,), _ = read(tmp_path, station_xml(channel_xml(name="LH1", dip=90)))
    assert (channel.code, channel.dip_deg) == ("XX.ONE.00.LH1", 90)


def test_a_move_and_a_new_sensor_are_epochs_that_meet(tmp_path):
    old = with_gain(1e9, end="2011-12-31T23:59:59")
    channels, responses = read(
        tmp_path, station_xml(with_gain(2e9, start="2012-01-01", place=(11, 0)), old)
    )
    assert gains(channels, responses) == [(Y2010, Y2012, 1), (Y2012, math.inf, 2)]
    assert [channel.latitude for channel in channels] == [10.5, 11]


@pytest.mark.parametrize("places", [STATIONS, FDSN, "sta,lat,lon\nONE,10.5,-20.25\n"], ids=range(3))
@pytest.mark.parametrize(
    "response",
    [RESP, RESP.replace("\n", "\r\n").encode("utf-16"), XML, sacpz(**NAMES, START="2010-01-01")],
    ids=range(4),
)
def test_responses_attach_by_code_and_time(tmp_path, places, response):
    assert gains(*read(tmp_path, places, responses=[response])) == [(Y2010, math.inf, 1)]


def test_an_epoch_splits_where_the_response_changes(tmp_path):
    first = sacpz(1e9, **NAMES, START="2009-01-01", END="2012-01-01")
    second = sacpz(3e9, **NAMES, START="2012-01-01", END="2014-01-01")
    channels, responses = read(tmp_path, FDSN, responses=[first + second])
    assert gains(channels, responses) == [(Y2010, Y2012, 1), (Y2012, Y2014, 3)]
    assert channels[-1] == replace(CLEAN, start_s=Y2014)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        (f"SACPZ.{CODE}", (-math.inf, math.inf)),
        ("SAC_PZs_XX_ONE_LHZ_00_2010.001.00.00.00.0000_2011.365.24.60.60.99999", (Y2010, Y2012)),
    ],
)
def test_bare_sacpz_is_known_by_its_name(tmp_path, name, times):
    (tmp_path / name).write_text(sacpz())
    found = read_inventory(write(tmp_path, [STATIONS]), [tmp_path / name])
    assert gains(*found) == [(*times, 1)]


def test_sacpz_may_state_other_units(tmp_path):
    text = sacpz(1.0, **NAMES, INPUT_UNIT="NM")
    assert gains(*read(tmp_path, FDSN, responses=[text])) == [(Y2010, math.inf, 1)]


@pytest.mark.parametrize("text", [RESP, sacpz(**NAMES)], ids=["RESP", "SACPZ"])
def test_a_response_file_that_lost_lines_is_never_misread(tmp_path, text):
    lines = text.splitlines(keepends=True)
    for at in range(len(lines)):
        for kept in (lines[:at], lines[:at] + lines[at + 1 :]):
            try:
                found = gains(*read(tmp_path, FDSN, responses=["".join(kept)]))
            except InputError:
                continue
            assert found in ([], [(Y2010, math.inf, 1)]), "".join(kept)


@given(st.permutations([XML, FDSN, FDSN.replace("10.5", "10.503"), XML, RESP, "read me"]))
def test_repeats_are_kept_once_in_any_order(tmp_path_factory, contents):
    channels, responses = read(tmp_path_factory.mktemp("i"), *contents)
    assert gains(channels, responses) == [(Y2010, math.inf, 1)]
    assert [replace(c, response="", no_response=CLEAN.no_response) for c in channels] == [CLEAN]


@pytest.mark.parametrize(
    ("change", "what"), [({"dip": 90}, "dips"), ({"place": (11, 0)}, "positions")]
)
def test_contradicting_epochs_are_both_kept_with_a_warning(tmp_path, caplog, change, what):
    rival = station_xml(channel_xml("", "2012-01-01", "2014-01-01", **change))
    channels, _ = read(tmp_path, XML, rival)
    assert [(c.start_s, c.end_s) for c in channels] == [(Y2010, math.inf), (Y2012, Y2014)]
    assert f"two {what} from 2012-01-01" in caplog.text
    assert channels == read(tmp_path, rival, XML)[0]


def test_contradicting_responses_are_not_used_unless_one_is_given_as_such(tmp_path, caplog):
    rival = station_xml(with_gain(-1e9))
    (channel,), responses = read(tmp_path, XML, rival)
    assert "contradict" in channel.no_response and not responses
    assert gains(*read(tmp_path, XML, responses=[rival])) == [(Y2010, math.inf, -1)]
    assert "extra0 is used" in caplog.text


def test_a_response_file_gives_the_dip_that_a_list_lacks(tmp_path):
    channels, _ = read(tmp_path, STATIONS, responses=[station_xml(channel_xml(dip=90))])
    assert [c.dip_deg for c in channels if c.code == CODE and c.response] == [90]


def test_a_broken_file_or_record_costs_only_itself(tmp_path, caplog):
    cut = station_xml(channel_xml(), station="TWO")[:-60]
    bad = station_xml(channel_xml(), channel_xml(name="BHZ", place=(95, 0)))
    assert read(tmp_path, bad, cut, "Read me\n", with_responses=False)[0] == [CLEAN]
    assert "file1: the XML is cut short" in caplog.text
    assert "XX.ONE.00.BHZ is left out" in caplog.text
    assert "file2" not in caplog.text


@pytest.mark.parametrize("row", ["XX|TWO|00|LHZ||-20\n", "XX|T <b>|00|LHZ|10.5|-20\n"])
def test_a_row_without_code_or_position_is_left_out(tmp_path, caplog, row):
    assert read(tmp_path, FDSN + row)[0] == [CLEAN]
    assert "line 4" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("<html>busy</html>", "not FDSN StationXML"),
        ("sta,lat\nA,1\n", "no column longitude"),
        ("sta,lat,lon\nA,120,10\n", "line 2, column lat"),
        (RESP, "no station position"),
        (sac(noise(10)), "no stla"),
        (sacpz(), "names no channel"),
        (FDSN + "XX|TWO|00|LHZ|10.5|-2", "line 4.*cut short"),
    ],
    ids=range(8),
)
def test_nothing_readable_names_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"file0.*{cause}"):
        read(tmp_path, content)


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes per metadata or catalogue file", 10_000)
    with pytest.raises(LimitError, match="file0, unpacked"):
        read(tmp_path, gzip.compress(b" " * 20_000))


def test_real_station_text_reads_as_in_obspy(shared_data):
    paths = [*shared_data.glob("stations/*.txt"), shared_data / "bougainville-2017/stations.txt"]
    assert len(paths) == 4
    for path in paths:
        expected = {
            (n.code, s.code, node.latitude, node.longitude)
            for n in obspy.read_inventory(path, "STATIONTXT")
            for s in n
            for node in (s.select(channel="??Z").channels if s.channels else [s])
        }
        channels, _ = read_inventory([path])
        assert {(*c.code.split(".")[:2], c.latitude, c.longitude) for c in channels} == expected


def test_the_real_usarray_list_is_read_whole(shared_data):
    path = shared_data / "stations/usarray_station_list.tsv"
    rows = [line.split("\t") for line in path.read_text("latin-1").splitlines()[1:] if line]
    found = {(c.code, c.latitude, c.longitude) for c in read_inventory([path])[0]}
    assert found == {(f"{r[1]}.{r[2]}.*.*", float(r[4]), float(r[5])) for r in rows}


def test_real_sac_headers_read_as_in_obspy(shared_data):
    for folder, count in (("bougainville-2017/sac", 0), ("awkward/TA_sac_with_sacpz", 4)):
        paths = find_files(str(shared_data / folder))
        channels, _ = read_inventory(paths)
        assert sum(bool(channel.response) for channel in channels) == count
        traces = [obspy.read(path)[0] for path in paths if "SACPZ" not in path.name]
        for channel, trace in zip(channels, traces, strict=True):
            header = trace.stats.sac
            assert channel.code == trace.id
            expected = pytest.approx((header.stla, header.stlo, header.cmpinc - 90))
            assert (channel.latitude, channel.longitude, channel.dip_deg) == expected
