"""The rules of catalogues, on small files written here."""

import logging
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda import limits
from corecoda.errors import InputError, LimitError
from corecoda.records import Event, iso_time
from scripts.catalog.events import (
    catalog_files,
    read_catalog,
    select_events,
    warn_beyond_bundled,
    with_tensors,
    write_events,
)

T0 = 1299822383.0  # 2011-03-11T05:46:23
THRUST = (1e20, -1e20, 0.0, 0.0, 0.0, 0.0)  # Mw (20 - 9.1) / 1.5 = 7.27
NORMAL = tuple(-value for value in THRUST)
QUAKE = Event("a", T0, 38.3, -142.4, 24.4, 7.3)
SOLVED = replace(QUAKE, id="cmt", tensor_nm=THRUST, half_duration_s=10.5)
HEADER = "id,time,latitude,longitude,depth_km,magnitude"
ROW = "a,2011-03-11T05:46:23Z,38.3,-142.4,24.4,7.3"
CLEAN = f"{HEADER}\n{ROW}\n"
TENSOR = ",mrr,mtt,mpp,mrt,mrp,mtp"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read files given as text, bytes or lists of events."""
    folder = tmp_path_factory.mktemp("catalogues")

    def read(*files):
        paths = [folder / f"{number}.csv" for number in range(len(files))]
        for path, content in zip(paths, files, strict=True):
            if isinstance(content, list):
                write_events(path, content)
            else:
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_catalog(paths)

    return read


def named(*ids):
    """A table of earthquakes a day apart."""
    rows = (f'"{name}",{iso_time(T0 + 86400 * day)},0,0,10,7' for day, name in enumerate(ids))
    return "\n".join([HEADER, *rows])


def later(event, seconds, **changes):
    return replace(event, time_s=event.time_s + seconds, **changes)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        f"Séismes étudiés\n\n{CLEAN}\n".replace(",", ";").replace(".", ",").encode("cp1252"),
        "Name,Date,Time (UTC),Lat,Lon,Depth (km),Mw\na,11 March 2011,5:46:23,38.3N,142.4W,24.4,7.3",
        CLEAN.replace("-142.4", "217.6"),
        CLEAN.replace("depth_km", "Depth (m)").replace("24.4", "24400"),
        "time,latitude,longitude,depth,mag,magType,id,place,type\n"
        '2011-03-11T05:46:23.000Z,38.3,-142.4,24.4,7.3,mww,a,"Far, away",earthquake\n',
        "#EventID | Time | Latitude | Longitude | Depth/km | Author | MagType | Magnitude\n"
        "a|2011-03-11T05:46:23|38.3|-142.4|24.4|ISC|MW|7.3\n",
    ],
)
def test_forms_of_a_table_give_the_same_event(read, content):
    assert read(content) == [QUAKE]


def test_a_header_alone_is_no_events(read):
    assert read(HEADER) == read([]) == []


def test_a_tensor_labelled_dyne_cm_is_converted(read):
    header = HEADER + re.sub(r"(m\w\w)", r"\1 (dyne-cm)", TENSOR)
    assert read(f"{header}\n{ROW},1e27,-1e27,0,0,0,0") == [replace(QUAKE, tensor_nm=THRUST)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("24.4", "24400"), "line 2, .*depth_m if it holds metres"),
        (CLEAN.replace("24.4", "-24.4"), "line 2, .*positive downward"),
        (CLEAN.replace("depth_km", "Tiefe"), "no column depth_km"),
        (CLEAN.replace("magnitude", "size"), "no column magnitude"),
        (CLEAN.replace("38.3,-142.4", "-142.4,38.3"), "line 2, column latitude"),
        (CLEAN.replace("2011-03-11T", "11/03/2011 "), "line 2, .*could swap"),
        (f"{HEADER}{TENSOR}\n{ROW},1e27,-1e27,0,0,0,0", "line 2: .*Mw 11.9, but .*dyne-cm"),
        (f"{HEADER}{TENSOR}\n{ROW[:-3]},1e27,-1e27,0,0,0,0", "line 2: .*Mw 11.9.*dyne-cm"),
        (f"{HEADER}{TENSOR}\n{ROW},1.7,-1.7,0,0,0,0", "line 2: .*with its exponent"),
        (f"{HEADER}{TENSOR}\n{ROW},1e20,-1e20,0,,0,0", "line 2: .*lacks mrt"),
        ('{"type": "FeatureCollection"}', "is JSON"),
    ],
)
def test_wrong_units_and_ambiguities_are_refused(read, content, message):
    with pytest.raises(InputError, match=rf"0\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "events", "logged"),
    [
        (CLEAN.replace("7.3", ""), [], "no magnitude"),
        (CLEAN.replace("24.4", ""), [replace(QUAKE, depth_km=10)], "no depth, put at 10 km"),
        (CLEAN.replace("24.4", "-0.5"), [replace(QUAKE, depth_km=0)], "above sea level"),
        (f"{HEADER},type\n{ROW},Nuclear Explosion", [], "no earthquake"),
        (f"{CLEAN}{ROW}", [QUAKE], "used once"),
    ],
)
def test_rules_are_applied_and_logged(read, caplog, content, events, logged):
    caplog.set_level(logging.INFO)
    assert read(content) == events
    assert re.search(rf"{logged}.*0\.csv, line \d", caplog.text)


def test_a_tensor_stands_in_for_a_magnitude(read):
    (event,) = read(f"{HEADER}{TENSOR}\n{ROW[:-3]},1e20,-1e20,0,0,0,0")
    assert event.magnitude == 7.27


def test_a_zero_tensor_and_an_unknown_type_change_nothing(read):
    assert read(f"{HEADER}{TENSOR},type\n{ROW},0,0,0,0,0,0,thrust") == [QUAKE]


def test_one_earthquake_in_two_files_keeps_its_tensor(read):
    centroid = later(SOLVED, 12, latitude=38.9, magnitude=7.2)
    assert read([QUAKE], [centroid]) == read([centroid], [QUAKE]) == [centroid]


def test_copies_fill_each_others_gaps(read):
    assert read(CLEAN.replace("24.4", ""), CLEAN.replace("7.3", "")) == [QUAKE]


def test_copies_meet_across_the_date_line(read):
    assert len(read([replace(QUAKE, longitude=179.9)], [replace(SOLVED, longitude=-179.9)])) == 1


@pytest.mark.parametrize(
    "other",
    [later(SOLVED, 60), replace(SOLVED, latitude=42), later(QUAKE, 9, id="b", magnitude=6)],
)
def test_other_earthquakes_stay_apart(read, other):
    assert len(read([QUAKE], [other])) == 2


def test_a_doublet_survives_its_own_copy(read, caplog):
    doublet = [QUAKE, later(QUAKE, 5, id="b", magnitude=7.2)]
    assert read(doublet) == doublet
    assert "half of a doublet" in caplog.text
    copy = [later(event, 1, id=f"x{event.id}", tensor_nm=THRUST) for event in doublet]
    assert read(doublet, copy) == copy
    assert read(doublet, copy[1:]) == [QUAKE, copy[1]]


def test_two_mechanisms_at_one_hypocentre_are_two_earthquakes(read):
    doublet = [SOLVED, replace(SOLVED, id="second", tensor_nm=NORMAL)]
    assert read(doublet) == read(doublet, [QUAKE], doublet) == doublet


CROWD = st.builds(
    lambda name, seconds, **changes: later(QUAKE, seconds, id=name, **changes),
    st.sampled_from("abcdA"),
    st.integers(0, 50),
    magnitude=st.sampled_from([6.5, 7.3, 7.6]),
    tensor_nm=st.sampled_from([None, THRUST, NORMAL]),
)


@given(st.lists(st.lists(CROWD, max_size=4), min_size=2, max_size=3))
def test_the_order_of_files_and_rows_does_not_matter(read, files):
    events = read(*files)
    assert events == read(*(rows[::-1] for rows in files[::-1]))
    assert len({event.id.lower() for event in events}) == len(events)
    assert read(events) == events


UNSAFE = ["a/b", "a:b", "a b", "..", "../x", "$(ls)", "=1+1", "-rf", "{x}", "x.", "NUL", "東北"]


def test_ids_are_safe_distinct_and_stable(read):
    names = [*UNSAFE, "x" * 300, "x" * 301, "a_b", "us7000kx7j"]
    ids = [event.id for event in read(named(*names))]
    assert all(re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}", name) for name in ids)
    assert not set(ids) & set(UNSAFE)
    assert len({name.lower() for name in ids}) == len(names)
    assert ids == [read(named(name))[0].id for name in names]
    assert ids[-2:] == names[-2:]


def test_ids_that_differ_only_by_case_are_both_renamed(read, caplog):
    first, second = (event.id.lower() for event in read(named("Chile", "chile")))
    assert len({first, second, "chile"}) == 3
    assert "renamed" in caplog.text


def test_an_event_without_an_id_is_named_by_its_time(read):
    assert [event.id for event in read(named("", ""))] == ["20110311T054623", "20110312T054623"]


@given(
    st.builds(
        Event,
        id=st.sampled_from(["NA", "0123", "1E5", "a.b-c"]),
        time_s=st.integers(-2 * 10**15, 4 * 10**15).map(lambda microseconds: microseconds / 1e6),
        latitude=st.floats(-90, 90),
        longitude=st.floats(-180, 180),
        depth_km=st.floats(0, 800),
        magnitude=st.floats(6.5, 8),
        tensor_nm=st.none() | st.tuples(st.just(1e20), *[st.floats(-1e20, 1e20)] * 5),
        half_duration_s=st.none() | st.floats(0, 100),
    )
)
def test_written_events_come_back_equal(read, event):
    assert read([event]) == [event]


def test_reading_imports_nothing_heavy():
    script = (
        "import sys; from scripts.catalog.events import *; read_catalog([BUNDLED]);"
        "print(*{'numpy', 'obspy', 'pandas'} & set(sys.modules), end='')"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == ""


MIDNIGHT = 1299801600.0  # 2011-03-11
DAY = [
    Event("before", MIDNIGHT - 0.001, 0, 0, 10, 7.0),
    Event("first", MIDNIGHT, 0, 0, 10, 7.3),
    Event("last", MIDNIGHT + 86399.999, 0, 0, 600, 8.0),
    Event("after", MIDNIGHT + 86400, 0, 0, 70, 7.29),
]


@pytest.mark.parametrize(
    ("bounds", "ids"),
    [
        ({"start": "2011-03-11", "end": "2011-03-11"}, "first last"),
        ({"end": "2011-03-11T00:00:00"}, "before first"),
        ({"min_magnitude": 7.3}, "first last"),
        ({"max_magnitude": 7.3}, "before first after"),
        ({"min_depth_km": 70}, "last after"),
        ({"max_depth_km": 70}, "before first after"),
        ({"ids": ["after", "first"]}, "first after"),
    ],
)
def test_bounds_are_inclusive(bounds, ids):
    chosen = select_events(DAY, **{"start": None, "end": None, "min_magnitude": 0, **bounds})
    assert [event.id for event in chosen] == ids.split()


def test_selecting_by_id(read, caplog):
    events = read(named("a/b", "c"))
    assert select_events(events, None, None, 0, ids=["a/b"]) == events[:1]
    assert select_events(events, None, None, 8, ids=["c"]) == []
    assert "left out by the bounds" in caplog.text
    with pytest.raises(InputError, match="no event 'd'"):
        select_events(events, None, None, 0, ids=["c", "d"])


def test_too_many_events_are_refused(monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "events", 3)
    with pytest.raises(LimitError, match="4 events"):
        select_events(DAY, None, None, 0)


def test_a_great_earthquake_finds_its_distant_centroid():
    great = replace(QUAKE, magnitude=9.1)
    tensor_nm = tuple(500 * value for value in THRUST)
    centroid = later(SOLVED, 140, latitude=40, magnitude=9.0, tensor_nm=tensor_nm)
    filled = replace(great, tensor_nm=tensor_nm, half_duration_s=10.5)
    assert with_tensors([great], [centroid]) == [filled]


@pytest.mark.parametrize(
    "event", [later(QUAKE, 140), replace(QUAKE, latitude=41), replace(QUAKE, magnitude=6.6)]
)
def test_no_tensor_is_taken_from_another_earthquake(event):
    assert with_tensors([event], [SOLVED]) == [event]


def test_a_donor_serves_its_nearest_event_and_overwrites_nothing():
    foreshock, own = later(QUAKE, -8, id="b"), replace(QUAKE, tensor_nm=NORMAL)
    assert with_tensors([foreshock, QUAKE], [SOLVED]) == [foreshock, replace(SOLVED, id="a")]
    assert with_tensors([own], [SOLVED]) == [replace(own, half_duration_s=10.5)]


@pytest.mark.parametrize(
    ("bounds", "keys"),
    [
        (("2000-01-01", "2024-12-31", 6.0), "events.start and events.end and events.min_magnitude"),
        (("2010-01-01", "2020-12-31", 6.7), "events.min_magnitude asks"),
        (("2010-01-01", "2020-12-31", 6.8), ""),
        ((None, None, None), ""),
    ],
)
def test_bounds_beyond_the_bundled_catalogue_get_its_span_and_least_magnitude(bounds, keys, caplog):
    bundled = read_catalog(catalog_files("bundled"))
    caplog.clear()
    warn_beyond_bundled(bundled, *bounds)
    assert keys in caplog.text
    assert ("Mw 6.8 and more from 2010-01-03 to 2020-09" in caplog.text) == bool(keys)


TENSOR_ROW = {"latitude": 38.3, "longitude": 142.4, "depth_km": 24, "magnitude": 7.3}
TENSOR_ROW |= {"mrr": 1e20, "mtt": -7e19, "mpp": -3e19, "mrt": 3e19, "mrp": 1e19, "mtp": 2e19}
ELEMENTS = ("mrr", "mtt", "mpp", "mrt", "mrp", "mtp")


def read_row(folder, row):
    values = ",".join(map(str, row.values()))
    (folder / "e.csv").write_text(f"time,{','.join(row)}\n2011-03-11 05:46:23,{values}\n")
    return read_catalog([folder / "e.csv"])


@pytest.mark.parametrize(
    "changes",
    [
        *({name: TENSOR_ROW[name] * k for name in ELEMENTS} for k in (100, 1000, 1e7, 0.01, 0.001)),
        *({"depth_km": 24 * k} for k in (100, 1000, 0.01, 0.001, -1)),
        *({name: TENSOR_ROW[name] * k} for name in ("latitude", "longitude") for k in (100, 1000)),
        {"latitude": 142.4, "longitude": 38.3},
        {"depth_km": 7.3, "magnitude": 24},
        {"mrr": -1e20},
        {"mtt": 3e19, "mrt": -7e19},
    ],
    ids=str,
)
def test_other_units_signs_or_columns_are_refused_or_warned_of(changes, tmp_path, caplog):
    read_row(tmp_path, TENSOR_ROW)
    assert "check" not in caplog.text
    try:
        read_row(tmp_path, TENSOR_ROW | changes)
    except InputError as error:
        assert "e.csv, line 2" in str(error)
    else:
        assert "check" in caplog.text
        assert "e.csv, line 2" in caplog.text
