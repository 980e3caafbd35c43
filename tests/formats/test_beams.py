"""The beam table's reader."""

import pytest

from corecoda import theory as th
from corecoda.errors import InputError
from scripts.formats.beams import read_beam

HEADER = "azimuth_deg,amplitude,uncertainty\n"
ROWS = "0,1,0.1\n90,2,0.2\n180,3,0.3\n270,4.5,0.4\n"


def read(tmp_path, text, pair_azimuth_deg=90):
    (tmp_path / "beam.csv").write_text(text, encoding="utf-8")
    return read_beam(tmp_path / "beam.csv", pair_azimuth_deg)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS,
        HEADER + ROWS + "360,1,0.1\n",
        HEADER + ROWS.replace("270", "-90"),
        "\ufeffBack azimuth (deg);Amp;Sigma\n" + ROWS.replace(",", ";").replace(".", ","),
    ],
)
def test_azimuths_become_directions_of_travel_along_the_pair(tmp_path, text):
    beam = read(tmp_path, text)
    assert beam.direction_deg.tolist() == [0, 90, 180, 270]
    assert beam.amplitude.tolist() == [4.5, 1, 2, 3]
    assert beam.uncertainty.tolist() == [0.4, 0.1, 0.2, 0.3]


def test_waves_from_the_south_west_reach_a_station_to_the_north_east_later(tmp_path):
    rows = "".join(f"{azimuth},{int(azimuth == 210)},0\n" for azimuth in range(0, 360, 5))
    positive, negative = th.beam_time_bias(read(tmp_path, HEADER + rows, 30), 20, 100)
    assert positive.strength > 1
    assert negative.strength == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "no rows"),
        (HEADER + ROWS + "360,7,0.1\n", "line 6: azimuth 0° is also on line 2"),
        (HEADER + "0,1,0\n1.57,1,0\n3.14,1,0\n4.71,1,0\n", "not radians"),
        (HEADER + ROWS.replace(",2,", ",-12,"), "line 3, column amplitude.*decibels"),
        (HEADER + ROWS.replace("0.3", ""), "line 4, column uncertainty"),
        (HEADER.replace("amplitude", "power") + ROWS, "no column amplitude"),
        (HEADER + "0,0,0\n90,0,0\n180,0,0\n270,0,0\n", "no waves"),
    ],
)
def test_bad_tables_are_refused_by_place(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"beam\.csv.*{message}"):
        read(tmp_path, text)
