"""Against YSpec, which integrates the equations of motion. `pytest -s` prints the figures."""

import re

import numpy as np
import pytest

from corecoda.records import Event
from corecoda.synthetic.seismograms import ground_velocity
from scripts.simulate.cache import cached_modes
from workflows import ROOT


def claimed(degrees, motion, start_s):
    """The correlation, and the difference of amplitudes in percent, in the manual's table."""
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    row = rf"\| {degrees.replace('_', '–')} \| {motion} \| {start_s:,}–\S+ \| "
    return map(float, re.search(row + r"(0\.99[5-9]\d) \| (\d\.\d\d)%", page).groups())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("degrees", "file", "motion"),
    [
        ("0_24", "full_gravity", "up"),
        ("90_100", "full_gravity", "up"),
        ("90_100", "three_components", "north"),
        ("90_100", "three_components", "east"),
    ],
)
def test_seismograms_match_yspec(shared_data, ak135, degrees, file, motion):
    data = np.load(shared_data / "yspec" / f"degrees_{degrees}_{file}.npz")
    corners_hz, time_s = data["taper_mhz"] / 1e3, data["time_s"]
    # A few degrees alone start with a sharp pulse, to which modes above the taper add. The nearest
    # north record gives 0.9936 with modes up to 74 mHz, 0.9978 up to 90 and 0.9996 up to 120.
    band_hz = (0.014, 0.074) if motion == "up" else (0.005, 0.09)
    modes = cached_modes(ak135, tuple(data["degrees"]), band_hz, toroidal=motion != "up")
    component = {"up": "Z", "north": "N", "east": "E"}[motion]
    tensor, places = tuple(data["moment_tensor_rr_tt_pp_rt_rp_tp"]), data["receiver_lat_lon"].T
    ramps = np.interp(np.fft.rfftfreq(16384, 4), corners_hz, [0, 1, 1, 0])
    for depth_km, theirs in zip(data["source_depth_km"], data[f"velocity_{motion}"], strict=True):
        event = Event("check", 0, *data["source_lat_lon"], depth_km, 7.3, tensor, 0)
        raw = ground_velocity(modes, event, *places, 0, 4, 8192, component=component)[0]
        ours = np.fft.irfft(np.fft.rfft(raw, 16384) * np.sin(np.pi / 2 * ramps) ** 2)
        for start_s, end_s in [(0, 10000), (10000, 15000)]:
            part = np.flatnonzero((time_s >= start_s) & (time_s < end_s))
            a, b = ours[:, part], theirs[:, part].astype(float)
            ratio = np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)
            similarity = (a * b).sum(axis=1) / (b * b).sum(axis=1) / ratio
            print(f"{degrees} {motion} {depth_km} km, from {start_s} s: {similarity=} {ratio=}")
            # The manual gives the worst of the records, to the digits that are rounded to here.
            least, most_percent = claimed(degrees, motion, start_s)
            assert round(similarity.min(), 4) >= least
            assert round(100 * np.abs(ratio - 1).max(), 2) <= most_percent
