"""Each channel's azimuth, dip and elevation, from every format that states them."""

import numpy as np
import obspy
import pytest

from made_files import asdf, channel_xml, noise, sac, sacpz, station_xml
from scripts.formats.inventory import read_inventory

AXES = {"LHZ": (0, -90), "LH1": (328.5, 0), "LH2": (58.5, 2)}
WANTED = {"LHZ": (None, -90), "LH1": (328.5, 0), "LH2": (58.5, 2)}
XML = station_xml(*(channel_xml(name=n, azimuth=a, dip=d) for n, (a, d) in AXES.items())).replace(
    "<Elevation>0<", "<Elevation>1671<"
)
STATIONS = "net,sta,lat,lon\nXX,ONE,10.5,-20.25\n"


def table(header, row):
    return "\n".join([header, *(row(name, *axis) for name, axis in AXES.items()), ""])


def pole_zeros(dip_key, up):
    names = {"NETWORK": "XX", "STATION": "ONE", "LOCATION": "00", "ELEVATION": 1671}
    return "".join(
        sacpz(**names, CHANNEL=name, AZIMUTH=azimuth, **{dip_key: dip + up})
        for name, (azimuth, dip) in AXES.items()
        if name != "LHZ" or not up
    )


def sac_file(name, azimuth, dip):
    headers = {"stla": 10.5, "stlo": -20.25, "stel": 1671, "cmpaz": azimuth, "cmpinc": dip + 90}
    return sac(noise(10), code=f"XX.ONE.00.{name}", **headers)


FORMATS = {
    "StationXML": [XML],
    "ASDF": [asdf([], {"XX.ONE": XML})],
    "FDSN text": [
        table(
            "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip",
            "XX|ONE|00|{}|10.5|-20.25|1671.0|0|{}|{}".format,
        )
    ],
    "a table with decimal commas": [
        table(
            "Net;Sta;Loc;Cha;Lat;Lon;Elevation (m);Azimuth (deg);Dip",
            lambda n, a, d: f"XX;ONE;00;{n};10.5;-20.25;1671;{a - 360};{d}".replace(".", ","),
        )
    ],
    "a table of SAC's headers": [
        table(
            "knetwk kstnm khole kcmpnm stla stlo stel cmpaz cmpinc",
            lambda n, a, d: f"XX ONE 00 {n} 10.5 -20.25 1671 {a} {d + 90}",
        )
    ],
    "SACPZ with SEED's dip": [STATIONS, pole_zeros("DIP_(SEED)", 0)],
    "SACPZ with SAC's dip": [STATIONS, pole_zeros("DIP", 90), sac_file("LHZ", 0, -90)],
    "SAC": [sac_file(name, *axis) for name, axis in AXES.items()],
}


def read(folder, *contents, horizontals=True):
    paths = [folder / f"file{index}" for index in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [c for c in read_inventory(paths, horizontals=horizontals)[0] if "*" not in c.code]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_axes_and_elevation(tmp_path, name):
    found = read(tmp_path, *FORMATS[name])
    assert {c.code[-3:]: (c.azimuth_deg, c.dip_deg) for c in found} == WANTED
    assert {channel.elevation_m for channel in found} == {1671}
    verticals = [channel for channel in found if channel.code.endswith("Z")]
    assert read(tmp_path, *FORMATS[name], horizontals=False) == verticals


def test_an_azimuth_follows_its_epoch_and_a_filler_is_none(tmp_path):
    epochs = (("2010-01-01", "2012-01-01", 10), ("2012-01-01", "2014-01-01", 360))
    epochs += (("2014-01-01", None, -999),)
    nodes = (channel_xml(start=a, end=b, name="LH1", dip=0, azimuth=c) for a, b, c in epochs)
    assert [c.azimuth_deg for c in read(tmp_path, station_xml(*nodes))] == [10, 0, None]


@pytest.mark.parametrize(("other", "count"), [(359.7, 1), (20, 2)])
def test_files_that_differ_on_an_azimuth_give_overlapping_epochs(tmp_path, caplog, other, count):
    files = [station_xml(channel_xml(name="LH1", dip=0, azimuth=each)) for each in (0.2, other)]
    assert len(read(tmp_path, *files)) == count
    assert ("two azimuths" in caplog.text) == (count == 2)


@pytest.mark.parametrize("value", ["high", "99999"])
def test_a_faulty_azimuth_or_elevation_costs_no_vertical(tmp_path, value):
    xml = station_xml(channel_xml(azimuth=value)).replace("<Elevation>0<", f"<Elevation>{value}<")
    rows = f"net,sta,loc,cha,lat,lon,elevation,azimuth\nXX,ONE,00,LHZ,1,2,{value},{value}\n"
    for content in (xml, rows):
        (channel,) = read(tmp_path, content, horizontals=False)
        assert channel.azimuth_deg is channel.elevation_m is None


@pytest.mark.parametrize("name", ["ffbx.dataless", "IU_ANMO_BH.xml", "IU_ANMO_BH.sacpz"])
def test_real_metadata_give_obspys_axes(shared_data, tmp_path, name):
    folder = shared_data / "awkward" / "obspy"
    (tmp_path / "list").write_text("net,sta,lat,lon\nIU,ANMO,34.9,-106.5\n")
    paths = [folder / name, *[tmp_path / "list"] * name.endswith("sacpz")]
    found = [c for c in read_inventory(paths, horizontals=True)[0] if c.code[-1] in "NE12"]
    found = [channel for channel in found if channel.dip_deg is not None]
    inventory = obspy.read_inventory(folder / name.replace("sacpz", "xml"))
    assert len(found) >= 4
    for channel in found:
        wanted = inventory.get_channel_metadata(
            channel.code, obspy.UTCDateTime(channel.start_s + 9)
        )
        ours = channel.azimuth_deg, channel.dip_deg, channel.elevation_m
        np.testing.assert_allclose(ours, [wanted[key] for key in ("azimuth", "dip", "elevation")])
