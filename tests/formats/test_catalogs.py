"""QuakeML and ndk on made-up records, then real files against ObsPy and pandas."""

import re
from dataclasses import replace

import pytest

from corecoda.errors import InputError
from corecoda.records import TENSOR_COLUMNS, Event
from scripts.catalog.events import BUNDLED, read_catalog, select_events, with_tensors

TENSOR_NM = (1e20, -1.2e20, 2e19, 3e19, -4e19, 5e19)  # a moment of 1.319e20 N m, Mw 7.35
QUAKE = Event("C201103110546A", 1299822383.0, 38.32, -142.37, 24.4, 7.35, TENSOR_NM, 11.5)
NDK = """\
PDE  2011/03/11 05:46:23.0  38.32 -142.37  24.4 6.9 7.2 NOWHERE
C201103110546A   B:100  200  50 S:100  200  50 M:100  200 150 CMT: 1 TRIHD: 11.5
CENTROID:     12.0 0.1  38.00 0.01 -142.00 0.01  20.0  0.0 FIX  S-20110601000000
27  1.000 0.006 -1.200 0.005  0.200 0.005  0.300 0.068 -0.400 0.065  0.500 0.004
V10   1.200 65  70   0.200 20 290  -1.400 10 200   1.300 270 40   60 130 60  110
"""
PARTS = "".join(
    f"<{name.capitalize()}><value>{value}</value></{name.capitalize()}>"
    for name, value in zip(TENSOR_COLUMNS, TENSOR_NM, strict=True)
)
QUAKEML = f"""<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters publicID="smi:x/all"><event publicID="smi:x/query?eventid=C201103110546A">
  <preferredOriginID>smi:x/centroid</preferredOriginID>
  <preferredMagnitudeID>smi:x/mw</preferredMagnitudeID>
  <description><text>Océan</text><type>region name</type></description>
  <type>earthquake</type>
  <origin publicID="smi:x/centroid"><type>centroid</type>
    <time><value>2011-03-11T05:46:35Z</value></time><depth><value>20000</value></depth>
    <latitude><value>38</value></latitude><longitude><value>-142</value></longitude></origin>
  <origin publicID="smi:x/start"><type>hypocenter</type>
    <time><value>2011-03-11T05:46:23Z</value></time><depth><value>24400</value></depth>
    <latitude><value>38.32</value></latitude><longitude><value>-142.37</value></longitude></origin>
  <magnitude publicID="smi:x/mb"><mag><value>6.9</value></mag><type>mb</type></magnitude>
  <magnitude publicID="smi:x/mw"><mag><value>7.35</value></mag><type>Mww</type></magnitude>
  <focalMechanism publicID="smi:x/planes"/>
  <focalMechanism publicID="smi:x/cmt"><momentTensor><tensor>{PARTS}</tensor>
    <sourceTimeFunction><duration>23</duration></sourceTimeFunction></momentTensor></focalMechanism>
</event></eventParameters></q:quakeml>
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "events").write_bytes(text.encode(encoding))
        return read_catalog([tmp_path / "events"])

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", [NDK, QUAKEML], ids=["ndk", "QuakeML"])
def test_the_hypocentre_is_read_in_km_and_the_tensor_in_newton_metres(read, text, encoding):
    assert read(text, encoding) == read("\n" + text.replace("\n", "\r\n"), encoding) == [QUAKE]


def test_ndk_may_lose_its_spacing(read):
    assert read(re.sub(" +", " ", NDK)) == read(NDK.replace(" -", "-")) == [QUAKE]


def test_an_ndk_time_may_have_sixty_seconds(read):
    assert read(NDK.replace("46:23.0", "46:60.0"))[0].time_s == QUAKE.time_s + 37


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("ID>smi:x/mw", "ID>smi:x/mb", {"magnitude": 6.9}),
        ("ID>smi:x/mw", "ID>", {}),
        ("<depth><value>24400</value></depth>", "", {"depth_km": 20}),
        ("query?eventid=C201103110546A", "gfz2011/event", {"id": "gfz2011"}),
    ],
)
def test_quakeml_preferences(read, old, new, changes):
    assert read(QUAKEML.replace(old, new)) == [replace(QUAKE, **changes)]


@pytest.mark.parametrize(
    ("old", "new", "logged"),
    [(">earthquake<", ">not existing<", "no earthquake"), ("latitude>", "y>", "no origin")],
)
def test_quakeml_events_that_are_left_out(read, caplog, old, new, logged):
    assert read(QUAKEML.replace(old, new)) == []
    assert re.search(f"{logged}.*event C201103110546A", caplog.text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NDK + NDK[: NDK.index("CENTROID")], "line 6: the file ends inside"),
        (NDK[: NDK.index("V10")] + NDK, "line 5: .*not the principal axes line"),
        (NDK.replace(" 0.500 0.004", ""), "line 4: .*not the moment tensor line"),
        (NDK.replace("2011/03", "2011/13"), "line 1: .*not a date"),
        (QUAKEML[:900], "not whole QuakeML .*line"),
        (QUAKEML.replace("24400", "24.4"), "C201103110546A: .*seem to be in km"),
        (QUAKEML.replace("38.32", "38,32"), "C201103110546A: latitude/value is '38,32'"),
        (QUAKEML.replace("38.32", "138.32"), "C201103110546A: the latitude 138.32"),
        (QUAKEML.replace("e+20", "e+27"), "C201103110546A: .*dyne-cm"),
        ("<FDSNStationXML/>", "not QuakeML"),
    ],
    ids=lambda value: value[-24:],
)
def test_broken_records_are_named(read, text, message):
    with pytest.raises(InputError, match=f"events.*{message}"):
        read(text)


def test_the_bundled_catalogue():
    events = read_catalog([BUNDLED])
    assert select_events(events, "2010-01-01", "2020-09-30", 6.8) == events
    assert (len(events), len(select_events(events, None, None, 7.3))) == (232, 70)
    assert len(select_events(events, None, "2017-06-30", None)) == 186
    for event in events:  # Global CMT allows no change of volume
        assert abs(sum(event.tensor_nm[:3])) < 0.01 * max(map(abs, event.tensor_nm))
    tohoku = max(events, key=lambda event: event.magnitude)
    assert (tohoku.id, tohoku.magnitude, tohoku.tensor_nm[0]) == ("20110311T054623", 9.08, 1.73e22)


def assert_same_as_obspy(ours, theirs):
    assert len(ours) == len(theirs)
    by_time = {round(event.time_s, 4): event for event in ours}
    for quake in theirs:
        hypocentres = [item for item in quake.origins if item.origin_type == "hypocenter"]
        origin = (hypocentres or quake.origins)[0]
        event = by_time[round(origin.time.timestamp, 4)]
        assert (event.latitude, event.longitude) == (origin.latitude, origin.longitude)
        assert event.depth_km == pytest.approx(10 if origin.depth is None else origin.depth / 1e3)
        # For ndk, ObsPy takes the moment of the best double couple, and we that of the tensor.
        magnitude = (quake.preferred_magnitude() or quake.magnitudes[0]).mag
        assert event.magnitude == pytest.approx(magnitude, abs=0.045 if event.tensor_nm else 0)
        if quake.focal_mechanisms:
            solution = quake.focal_mechanisms[0].moment_tensor
            parts = [solution.tensor[f"m_{name[1:]}"] for name in TENSOR_COLUMNS]
            assert event.tensor_nm == pytest.approx(parts)
            assert event.half_duration_s == solution.source_time_function.duration / 2
        else:
            assert event.tensor_nm is None


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "form"),
    [
        *((f"{month}.ndk", "NDK") for month in ("feb10", "mar11", "apr12", "may13")),
        ("iris_quakeml_events_2012.xml", "QUAKEML"),
        ("usgs_quakeml.xml", "QUAKEML"),
        ("fdsn_event_text_obspy.txt", "EVENTTXT"),
    ],
)
def test_real_files_agree_with_obspy(shared_data, name, form):
    from obspy import read_events

    path = shared_data / "catalogs" / name
    assert_same_as_obspy(read_catalog([path]), read_events(path, form))


@pytest.fixture(scope="module")
def comcat(shared_data):
    return read_catalog([shared_data / "catalogs" / "comcat_m6_1900-2023.csv"])


@pytest.fixture(scope="module")
def ndk_paths(shared_data):
    return sorted((shared_data / "catalogs").glob("*.ndk"))


def test_comcat_agrees_with_pandas(shared_data, comcat):
    import pandas as pd

    table = pd.read_csv(shared_data / "catalogs" / "comcat_m6_1900-2023.csv", index_col="id")
    table = table[table["type"] == "earthquake"]
    ours = pd.DataFrame(map(vars, comcat)).set_index("id")
    assert len(table) - len(ours) == 1  # one earthquake of 1945 is there twice, 0.08 s apart
    table = table.loc[ours.index]
    seconds = (pd.to_datetime(table["time"]) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    depths = table["depth"].fillna(10).clip(lower=0)
    expected = pd.concat([seconds, table[["latitude", "longitude"]], depths, table["mag"]], axis=1)
    assert abs(ours.iloc[:, :5].to_numpy(float) - expected.to_numpy()).max() < 1e-6
    assert len(select_events(comcat, "2010-01-01", "2020-12-31", 6.8)) == 270


def test_the_bundled_events_are_those_of_the_ndk_files(ndk_paths):
    bundled = {event.time_s: event for event in read_catalog([BUNDLED])}
    large = select_events(read_catalog(ndk_paths), None, None, 6.8)
    assert len(large) > 15
    for event in large:
        assert replace(bundled[event.time_s], id="") == replace(event, id="", half_duration_s=None)


def test_every_large_comcat_event_finds_its_bundled_tensor(comcat):
    events = select_events(comcat, "2010-01-01", "2017-06-30", 7.0)
    tensors = {event.tensor_nm for event in with_tensors(events, read_catalog([BUNDLED]))}
    assert None not in tensors
    assert len(tensors) == len(events) == 128


def test_three_agencies_list_the_same_large_earthquakes(shared_data, ndk_paths):
    folder = shared_data / "catalogs"
    others = [folder / "iris_quakeml_events_2012.xml", folder / "fdsn_event_text_obspy.txt"]
    april = ("2012-04-01", "2012-04-30", 6.5)
    expected = select_events(read_catalog(ndk_paths), *april)
    assert len(expected) > 5
    assert select_events(read_catalog([*others, *ndk_paths]), *april) == expected
