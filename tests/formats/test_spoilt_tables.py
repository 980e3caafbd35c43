"""A catalogue, a station list or a band with one slip in it gives the clean result or a cause.

A slip that leaves every value possible, such as a latitude with the other sign, is a valid input
for another place. No reader can see it, so it is not tried here.
"""

import logging
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from corecoda.errors import InputError
from scripts.catalog.events import read_catalog, select_events
from scripts.config.checks import check_config
from scripts.config.load import load_config
from scripts.formats.inventory import read_inventory
from workflows import ROOT

EVENTS = {
    "latitude": [38.3, -35.9, -6.2],
    "longitude": [142.4, -72.7, 155.1],
    "depth_km": [24.4, 23.2, 135.0],
    "magnitude": [9.1, 8.8, 7.9],
    "mrr": [1.73e22, 1.04e22, 8.42e20],
    "mtt": [-2.81e21, -3.9e20, -5.84e20],
    "mpp": [-1.45e22, -1.0e22, -2.58e20],
    "mrt": [2.12e22, 3.04e21, 8.7e19],
    "mrp": [4.55e22, -1.52e22, -1.66e20],
    "mtp": [-6.57e21, -1.19e21, 3.86e20],
}
TENSOR = list(EVENTS)[4:]
STATIONS = {
    "latitude": [34.9, 64.9, -33.2],
    "longitude": [-106.5, -147.9, 148.1],
    "dip": [-90.0, -90.0, -90.0],
}
SCALES = st.sampled_from([100, 1000, 0.01, 0.001])
ENLARGED = st.sampled_from([100, 1000])
REPEATED = settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])


def read(reader, first_columns, columns, order=None):
    table = first_columns | columns
    names = order or list(table)
    lines = [names, *zip(*(table[name] for name in names), strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
        return reader([path])


def events(columns, order=None):
    times = {"time": ["2011-03-11T05:46:23", "2010-02-27T06:34:15", "2017-01-22T04:30:22"]}
    return read(
        lambda paths: select_events(read_catalog(paths), None, None, None), times, columns, order
    )


def stations(columns, order=None):
    codes = {"network": ["XX"] * 3, "station": list("ABC"), "channel": ["LHZ"] * 3}
    return read(lambda paths: read_inventory(paths, with_responses=False)[0], codes, columns, order)


def assert_clean_or_named(reader, clean, spoilt, caplog):
    wanted = reader(clean)
    caplog.clear()
    try:
        with caplog.at_level(logging.WARNING):
            found = reader(spoilt)
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert found == wanted or "table.csv" in caplog.text


def scaled(columns, names, factor):
    return columns | {name: [factor * value for value in columns[name]] for name in names}


def swapped(columns, first, second):
    return columns | {first: columns[second], second: columns[first]}


@REPEATED
@given(
    st.one_of(
        st.builds(
            scaled, st.just(EVENTS), st.sampled_from([TENSOR, ["magnitude"], ["depth_km"]]), SCALES
        ),
        st.builds(
            scaled, st.just(EVENTS), st.sampled_from([["latitude"], ["longitude"]]), ENLARGED
        ),
        st.builds(
            scaled,
            st.just(EVENTS),
            st.sampled_from([["depth_km"], ["magnitude"], ["mrr"]]),
            st.just(-1),
        ),
        st.permutations(list(EVENTS)[:5]).map(lambda names: swapped(EVENTS, *names[:2])),
    )
)
def test_a_catalogue_with_a_wrong_unit_sign_or_column(caplog, spoilt):
    assert_clean_or_named(events, EVENTS, spoilt, caplog)


@REPEATED
@given(
    st.one_of(
        st.builds(
            scaled,
            st.just(STATIONS),
            st.sets(st.sampled_from(list(STATIONS)), min_size=1),
            ENLARGED,
        ),
        # A latitude in the place of the dip leaves no vertical, which test_sensors.py tries.
        st.sampled_from(["latitude", "dip"]).map(lambda name: swapped(STATIONS, name, "longitude")),
    )
)
def test_a_station_list_with_a_wrong_unit_or_column(caplog, spoilt):
    assert_clean_or_named(stations, STATIONS, spoilt, caplog)


@given(
    st.permutations(["time", *EVENTS]),
    st.permutations(["network", "station", "channel", *STATIONS]),
)
def test_the_order_of_named_columns_does_not_matter(event_order, station_order):
    assert events(EVENTS, event_order) == events(EVENTS)
    assert stations(STATIONS, station_order) == stations(STATIONS)


@pytest.mark.parametrize(
    "changes",
    [
        *({"bands_s": [[15 * factor, 50 * factor]]} for factor in (100, 1000, 0.01, 0.001, -1)),
        *({"bands_s": bands} for bands in ([[50, 15]], [], [[]], [[1 / 50, 1 / 15]])),
        *({"window_s": window} for window in ([10, 40], [1e7, 4e7], [4e4, 1e4], [-1e4, -4e4], [])),
        *({key: []} for key in ("components", "phases")),
    ],
    ids=str,
)
def test_a_band_or_a_window_in_another_unit_order_or_sign_is_refused(changes):
    (key,) = changes
    with pytest.raises(InputError, match=key):
        check_config(load_config(ROOT / "config", overrides=changes))
