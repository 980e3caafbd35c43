"""What real services once sent, replayed through the code that downloads."""

import io

import numpy as np
import obspy
import pytest

from scripts.fetch.fdsn.chunk import Chunk
from scripts.fetch.fdsn.events import fetch_events

START_S = obspy.UTCDateTime("2010-02-27T06:30:00").timestamp


@pytest.mark.parametrize(
    ("name", "ask", "length_s", "channels"),
    [("example", "IU.ANMO.00.BHZ", 600, 1), ("example_wildcards", "IU.A*.*.BHZ", 60, 7)],
)
def test_earthscopes_records_are_kept_sample_for_sample(
    centre, connect, shared_data, caplog, name, ask, length_s, channels
):
    path = shared_data / "answers" / f"earthscope-2026-dataselect_{name}.mseed"
    answers = [path.read_bytes()]
    centre.dataselect = lambda request: answers.pop() if answers else b""
    chunk = Chunk(connect("dataselect"), [ask], (START_S, START_S + length_s))
    sent, kept = obspy.read(path).sort(), obspy.read(io.BytesIO(chunk.body())).sort()
    assert len(sent) == len(kept) == channels and not caplog.text
    for theirs, ours in zip(sent, kept, strict=True):
        np.testing.assert_array_equal(ours.data, theirs.data)
        start_s = theirs.stats.starttime.timestamp
        assert chunk.held()[theirs.id] == [pytest.approx((start_s, start_s + length_s), abs=1e-3)]


@pytest.mark.filterwarnings("ignore::UserWarning")  # ObsPy's, about ComCat's identifiers
@pytest.mark.parametrize(
    ("name", "event_id", "has_tensor"),
    [("nc72852151-moment-tensor", "nc72852151", True), ("usp0006dzc-origin", "usp0006dzc", False)],
)
def test_comcats_events_are_read_as_obspy_reads_them(
    centre, connect, shared_data, tmp_path, name, event_id, has_tensor
):
    path = shared_data / "answers" / f"usgs-{name}.xml"
    (theirs,) = obspy.read_events(path)
    origin = theirs.preferred_origin() or theirs.origins[0]
    magnitude = theirs.preferred_magnitude() or theirs.magnitudes[0]
    centre.event = lambda request: path.read_bytes()
    span = origin.time.timestamp - 86_400, origin.time.timestamp + 86_400
    (ours,) = fetch_events(connect("event"), tmp_path, span, 5)
    assert (ours.id, ours.magnitude) == (event_id, magnitude.mag)
    assert ours.time_s == pytest.approx(origin.time.timestamp, abs=1e-3)
    place = origin.latitude, origin.longitude, origin.depth / 1000
    assert (ours.latitude, ours.longitude, ours.depth_km) == pytest.approx(place)
    if has_tensor:
        tensor = theirs.focal_mechanisms[0].moment_tensor.tensor
        assert ours.tensor_nm == tuple(
            tensor[f"m_{ij}"] for ij in ["rr", "tt", "pp", "rt", "rp", "tp"]
        )
    else:
        assert ours.tensor_nm is None
