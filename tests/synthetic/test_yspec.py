"""Against YSpec, which integrates the equations of motion. `pytest -s` prints the figures."""

import re

import numpy as np
import pytest

from corecoda.records import Event
from corecoda.synthetic.modes import solve_modes
from corecoda.synthetic.seismograms import ground_velocity
from workflows import ROOT


def claimed(degrees, start_s):
    """The correlation, and the difference of amplitudes in percent, in the manual's table."""
    page = (ROOT / "docs" / "simulation.md").read_text(encoding="utf-8")
    row = rf"\| {degrees.replace('_', '–')} \| {start_s:,}–\S+ \| (0\.99\d\d) \| (0\.\d\d)% \|"
    return map(float, re.search(row, page).groups())


@pytest.mark.parametrize("degrees", ["0_24", "90_100"])
def test_seismograms_match_yspec(shared_data, ak135, degrees):
    data = np.load(shared_data / "yspec" / f"degrees_{degrees}_full_gravity.npz")
    corners_hz, time_s = data["taper_mhz"] / 1e3, data["time_s"]
    modes = solve_modes(ak135, tuple(data["degrees"]), (0.014, 0.074))
    tensor = tuple(data["moment_tensor_rr_tt_pp_rt_rp_tp"])
    ramps = np.interp(np.fft.rfftfreq(16384, 4), corners_hz, [0, 1, 1, 0])
    for depth_km, theirs in zip(data["source_depth_km"], data["velocity_up"], strict=True):
        event = Event("check", 0, *data["source_lat_lon"], depth_km, 7.3, tensor, 0)
        raw = ground_velocity(modes, event, *data["receiver_lat_lon"].T, 0, 4, 8192)[0]
        ours = np.fft.irfft(np.fft.rfft(raw, 16384) * np.sin(np.pi / 2 * ramps) ** 2)
        for start_s, end_s in [(0, 10000), (10000, 15000)]:
            part = np.flatnonzero((time_s >= start_s) & (time_s < end_s))
            a, b = ours[:, part], theirs[:, part].astype(float)
            ratio = np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)
            similarity = (a * b).sum(axis=1) / (b * b).sum(axis=1) / ratio
            print(f"{degrees} {depth_km} km, from {start_s} s: {similarity=} {ratio=}")
            # The manual gives the worst of the records, to the digits that are rounded to here.
            least, most_percent = claimed(degrees, start_s)
            assert round(similarity.min(), 4) >= least
            assert round(100 * np.abs(ratio - 1).max(), 2) <= most_percent
