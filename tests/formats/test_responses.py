import io
import tarfile

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from corecoda.errors import InputError
from made_files import (
    channel_xml,
    gain_xml,
    response_xml,
    roots_xml,
    seismometer,
    sensor_xml,
    station_xml,
    tag,
    units,
)
from scripts.formats.inventory import read_inventory
from scripts.formats.responses import Response, load_response, save_responses, table_frequencies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def tabulate(function, rate_hz=1.0):
    return Response.from_values(table_frequencies(rate_hz), function(table_frequencies(rate_hz)))


def read_one(folder, response):
    (folder / "a.xml").write_text(station_xml(channel_xml(response)), encoding="utf-8")
    (channel,), responses = read_inventory([folder / "a.xml"])
    return responses.get(channel.response, channel.no_response)


def assert_like_evalresp(ours, theirs, rate_hz):
    frequencies_hz = np.geomspace(1.1e-4, min(0.4 * rate_hz, 10), 150)
    expected = theirs.get_evalresp_response_for_frequencies(frequencies_hz, "VEL")
    np.testing.assert_allclose(ours.at(frequencies_hz), expected, rtol=1e-3)


@given(st.floats(-20, 20), st.sampled_from([0.1, 1.0, 40.0, 200.0]))
def test_interpolation_is_good_to_a_thousandth(delay_s, rate_hz):
    def delayed(frequencies_hz):
        return seismometer(frequencies_hz) * np.exp(-2j * np.pi * frequencies_hz * delay_s)

    frequencies_hz = np.geomspace(1e-4, min(rate_hz / 2, 10), 777)
    found = tabulate(delayed, rate_hz).at(frequencies_hz)
    np.testing.assert_allclose(found, delayed(frequencies_hz), rtol=1e-3)


def test_nothing_is_made_up_outside_the_table():
    values = tabulate(seismometer).at([0, 0.6, -0.02, 0.02])
    assert values[0] == values[1] == 0
    assert values[2] == values[3].conjugate() != values[3]


def test_a_displacement_sensor_integrates_in_numpys_sign_convention(tmp_path):
    flat = roots_xml((), (), "M", a0=1) + gain_xml(1)
    response = read_one(tmp_path, response_xml(flat, sensitivity=1, source="M"))
    angles = 2 * np.pi * 0.02 * np.arange(1000)
    counts = np.fft.irfft(np.fft.rfft(np.cos(angles)) * response.at(np.fft.rfftfreq(1000)))
    np.testing.assert_allclose(counts, np.sin(angles) / (2 * np.pi * 0.02), atol=1e-6)


def test_saved_responses_come_back_and_are_not_rewritten(tmp_path):
    one, other = tabulate(seismometer), tabulate(lambda f: -seismometer(f))
    assert one.key == tabulate(seismometer).key != other.key
    save_responses(tmp_path, {one.key: one})
    path = tmp_path / f"{one.key}.npy"
    inode = path.stat().st_ino
    save_responses(tmp_path, {one.key: one, other.key: other})
    assert path.stat().st_ino == inode
    np.testing.assert_array_equal(load_response(tmp_path, other.key).table, other.table)
    for damaged in (path.read_bytes()[:500], (tmp_path / f"{other.key}.npy").read_bytes()):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=one.key):
            load_response(tmp_path, one.key)


def digital(body, correction_s=0.3, gain_hz=0.0):
    values = {"InputSampleRate": 4, "Factor": 4, "Offset": 0, "Delay": 0.7}
    parts = (tag(name, value) for name, value in (values | {"Correction": correction_s}).items())
    return body + tag("Decimation", *parts) + gain_xml(2, gain_hz)


def fir(symmetry, *values):
    coefficients = (tag("NumeratorCoefficient", value) for value in values)
    return tag("FIR", units("COUNTS"), tag("Symmetry", symmetry), *coefficients)


def ratio(top, bottom=(), kind="DIGITAL"):
    values = [tag("Numerator", v) for v in top] + [tag("Denominator", v) for v in bottom]
    return tag("Coefficients", units("COUNTS"), tag("CfTransferFunctionType", kind), *values)


STAGES = {
    "gain alone": gain_xml(3),
    "digitiser": digital(ratio([])),
    "even": digital(fir("EVEN", 0.1, 0.4)),
    "odd": digital(fir("ODD", 0.1, 0.2, 0.5), gain_hz=1.0),
    "symmetric, written out": digital(fir("NONE", 0.2, 0.6, 0.2)),
    "asymmetric": digital(fir("NONE", 0.6, 0.3, 0.1)),
    "not normalised": digital(ratio([6, 3, 1]), gain_hz=1.0),
    "recursive": digital(ratio([1, -1], [1, -0.99]), gain_hz=0.2),
    "z plane": digital(roots_xml([1 + 0j], [0.98 + 0j], "COUNTS", "DIGITAL (Z-TRANSFORM)"), 0, 0.2),
    "hertz": roots_xml([], [-0.3 + 0j], "COUNTS", "LAPLACE (HERTZ)", 7, 0.1) + gain_xml(5, 0.05),
}


@pytest.mark.parametrize("kind", STAGES)
def test_each_kind_of_stage_agrees_with_evalresp(tmp_path, kind):
    ours = read_one(tmp_path, response_xml(sensor_xml(), STAGES[kind]))
    assert_like_evalresp(ours, obspy.read_inventory(tmp_path / "a.xml")[0][0][0].response, 1.0)


@pytest.mark.parametrize(
    ("source", "scale", "power"),
    [("m/s", 1, 0), ("nm/s", 1e9, 0), ("M", 1, -1), ("M/S**2", 1, 1), ("cm/sec/sec", 100, 1)],
)
def test_units_become_metres_per_second(tmp_path, source, scale, power):
    response = read_one(tmp_path, response_xml(sensor_xml(source=source), source=source))
    expected = seismometer(0.02) * scale * (2j * np.pi * 0.02) ** power
    assert response.at(0.02) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("a0_hz", [1.0, 0.5])
def test_a_negative_a0_reverses_the_sign_at_any_normalisation_frequency(tmp_path, a0_hz):
    response = read_one(tmp_path, response_xml(sensor_xml(a0=-250, a0_hz=a0_hz)))
    assert response.at(0.02) == pytest.approx(-seismometer(0.02), rel=1e-3)


def test_digital_poles_without_a_rate_take_that_of_the_next_stage(tmp_path):
    roots = roots_xml([1 + 0j], [0.98 + 0j], "COUNTS", "DIGITAL (Z-TRANSFORM)")
    stated, unstated = (
        read_one(tmp_path, response_xml(sensor_xml(), stage, STAGES["even"]))
        for stage in (digital(roots, 0, 0.2), roots + gain_xml(2, 0.2))
    )
    assert unstated.key == stated.key


def listed(frequencies_hz):
    rows = (
        tag("Frequency", f) + tag("Amplitude", abs(v)) + tag("Phase", np.angle(v, deg=True))
        for f, v in zip(frequencies_hz, seismometer(frequencies_hz, 1), strict=True)
    )
    body = tag("ResponseList", units("M/S"), *(tag("ResponseListElement", row) for row in rows))
    return response_xml(body + gain_xml(1e9))


def test_a_listed_response_is_interpolated_but_not_extended(tmp_path):
    response = read_one(tmp_path, listed(np.geomspace(0.002, 0.3, 200)))
    assert response.at([0.001, 0.02]) == pytest.approx([0, seismometer(0.02)], rel=1e-3)


REASONS = {
    "too sparse": listed([0.001, 0.002, 0.3]),
    "no response in the metadata": "",
    "a sensitivity but no stages": response_xml(),
    "(PA) are not ground motion": response_xml(sensor_xml(source="PA"), source="PA"),
    "units contradict": response_xml(sensor_xml(), source="M/S**2"),
    "differ in sign": response_xml(sensor_xml(), sensitivity=-1e9),
    "zero or not finite": response_xml(sensor_xml(0)),
    "no poles and zeros": response_xml(gain_xml(1e9)),
    "without a sampling rate": response_xml(sensor_xml(), fir("ODD", 0.2, 0.6) + gain_xml(1)),
    "analogue coefficient": response_xml(sensor_xml(), ratio([1], [1, 2], "ANALOG (HERTZ)")),
    "'1,5' is not a number": response_xml(sensor_xml("1,5")),
}


@pytest.mark.parametrize("reason", REASONS)
def test_an_unusable_response_gives_its_reason(tmp_path, reason):
    assert reason in read_one(tmp_path, REASONS[reason])


def test_all_860_ta_stations_agree_with_evalresp(shared_data):
    path = shared_data / "stations/TA_stationxml_2011_2012.tar.gz"
    channels, responses = read_inventory([path])
    assert len({channel.code.split(".")[1] for channel in channels}) == 860
    checked = set()
    with tarfile.open(path) as tar:
        for data in (tar.extractfile(item).read() for item in tar if item.isfile()):
            # ObsPy is slow, so it is asked once for each text of a response and key of ours.
            root = etree.fromstring(data)
            station = root.find(".//{*}Station").get("code")
            keys = tuple(c.response for c in channels if c.code.startswith(f"TA.{station}."))
            case = (keys, *(etree.tostring(node) for node in root.iter("{*}Response")))
            if case not in checked:
                checked.add(case)
                assert compare(obspy.read_inventory(io.BytesIO(data)), channels, responses)


def compare(inventory, channels, responses, placed=True):
    count = 0
    for network in inventory.select(channel="??Z"):
        for station in network:
            for theirs in station:
                code = f"{network.code}.{station.code}.{theirs.location_code}.{theirs.code}"
                time_s = theirs.start_date.timestamp + 0.5
                (ours,) = (c for c in channels if c.code == code and c.start_s < time_s < c.end_s)
                if placed:
                    assert (ours.latitude, ours.longitude) == (theirs.latitude, theirs.longitude)
                    assert ours.dip_deg == theirs.dip
                if theirs.response:
                    assert_like_evalresp(responses[ours.response], theirs.response, ours.rate_hz)
                else:
                    assert ours.no_response == "no response in the metadata"
                count += 1
    return count


def test_every_real_response_agrees_with_evalresp(shared_data):
    paths = [*shared_data.glob("awkward/**/*.xml"), *shared_data.glob("awkward/*/*.dataless")]
    paths += shared_data.glob("bougainville-2017/responses/*")
    assert len(paths) == 44
    for path in paths:
        assert compare(obspy.read_inventory(path), *read_inventory([path]))


def test_real_resp_and_sacpz_agree_with_stationxml(shared_data, tmp_path):
    (tmp_path / "list").write_text("station,lat,lon\nANMO,34.9,-106.5\n")
    folder = shared_data / "awkward/obspy"
    found = read_inventory([tmp_path / "list"], [folder / "IUANMO.resp"])
    assert compare(obspy.read_inventory(folder / "IUANMO.xml"), *found, placed=False)
    channels, responses = read_inventory([tmp_path / "list"], [folder / "IU_ANMO_BH.sacpz"])
    inventory, usable = obspy.read_inventory(folder / "IU_ANMO_BH.xml"), 0
    for channel in (channel for channel in channels if channel.response):
        theirs = inventory.get_response(channel.code, obspy.UTCDateTime(channel.start_s + 1))
        expected = theirs.get_evalresp_response_for_frequencies([0.02, 0.05], "VEL")
        assert responses[channel.response].at([0.02, 0.05]) == pytest.approx(expected, rel=0.02)
        usable += 1
    assert usable == 3
