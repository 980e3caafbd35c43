"""The locality from a layer's modes, against the delay that its rays show."""

import pytest

from two_wave_layer import TwoWaveLayer


@pytest.mark.parametrize(
    ("conversion_deg", "q_s", "of_s"),
    [(10, 250, 0), (30, 800, 0.25), (20, 1000, 1)],
    ids=["S has died", "S is fading", "S lasts as long as P"],
)
def test_it_is_the_share_of_a_delay_between_the_stations_that_a_feature_shows(
    conversion_deg, q_s, of_s
):
    layer = TwoWaveLayer(conversion_deg, q_s)
    by_rays = [layer.local_share(wave) for wave in (0, 1)]
    assert by_rays == pytest.approx([1, of_s], abs=0.05)
    assert [layer.locality(wave) for wave in (0, 1)] == pytest.approx(by_rays, abs=0.02)
