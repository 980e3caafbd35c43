"""The record section is fit for print. Whole runs draw the other figures."""

import pytest
from PIL import Image

from planted import BAND_S, CURVE, event_cells, stacked
from scripts.figures.section import section_figure
from scripts.figures.style import save


@pytest.mark.parametrize("simulated", [True, False])
def test_it_has_units_a_symmetric_scale_and_says_if_it_is_simulated(tmp_path, simulated):
    section = stacked(event_cells(lambda *_: 0)).section()
    figure = section_figure(section, {"ScS": CURVE}, BAND_S, "ak135")
    whole = figure.axes[0]
    assert (whole.get_xlabel(), whole.get_ylabel()) == ("Distance (°)", "Lag (s)")
    low, high = whole.images[0].get_clim()
    assert low == -high < 0
    save(figure, [tmp_path / "section.png"], simulated)
    with Image.open(tmp_path / "section.png") as picture:
        assert ("simulated" in picture.text["Title"]) == simulated
    assert (figure.get_suptitle() == "simulated") == simulated
