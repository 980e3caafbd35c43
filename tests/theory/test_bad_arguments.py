"""Arguments that cannot work are named, with the cause."""

import numpy as np
import pytest

from corecoda import theory as th
from corecoda.errors import InputError

LAYER, STRING = th.Layer(3, 2, 4), th.string_modes(3, 0.2, 0.7)
WAVES = th.beam_ensemble(th.Beam(np.arange(0, 360, 30), 1, 1))


def sample(**options):
    return th.sampled_correlation(WAVES, 20, 10, 0, **{"samples": 1000, **options})


CASES = {
    "thickness_km must be positive, not 0": lambda: th.Layer(0, 1, 1),
    "reflections must be a whole number": lambda: th.path_to_a_km(LAYER, 0, 0, 1.5),
    "path from a source to a station": lambda: th.layer_spectrum(LAYER, 1, 0, 0, [0]),
    "rising order": lambda: th.angular_energy_density([2, 1], 1, 1, 1),
    "period_s must be finite": lambda: th.threshold_angle_deg(np.nan, 1000),
    "period_s must be real numbers": lambda: th.threshold_angle_deg("long", 1000),
    "no threshold angle": lambda: th.threshold_angle_deg(50, 20),
    "curvature_s must be positive": lambda: th.threshold_angle_deg(50, 1000, -1000),
    "incidence_deg must be from 0 to 90": lambda: th.gamma(18, 100),
    "gamma must be from 0": lambda: th.max_deviation_angle_deg(-1),
    "theta_max_deg must be from 0 to 180": lambda: th.Cone(1000, 200),
    "must rise in period": lambda: th.Passband(50, 20),
    "too many to resolve": lambda: th.cone_spectrum(th.Cone(1e9), 1),
    "deviation must be a function": lambda: th.cone_spectrum(th.Cone(10, 10, 3), 1),
    "of deviation must be finite": lambda: th.deviation_derivatives(lambda a: a * np.nan),
    "returned shape": lambda: th.deviation_derivatives(lambda a: [1, 2]),
    r"δ\(0\) = 1 s": lambda: th.deviation_derivatives(np.cos),
    r"δ'\(0\) = 1 s/rad": lambda: th.deviation_derivatives(np.sin),
    "not smooth": lambda: th.deviation_derivatives(lambda a: a**2.5),
    "at_b must hold one value per mode": lambda: th.ModalSystem([1, 2], [1, 1], [1, 1, 1]),
    "they are complex": lambda: th.ModalSystem([1, 2], np.array([1j, 1]), 1),
    "position must be from 0 to 1": lambda: th.string_modes(3, 0.2, 1.2),
    "mode 3 of 4 has a node": lambda: th.local_energy_correlation(
        th.string_modes(4, 1 / 3, 0.7), 1, 0
    ),
    "mode 1 of 2 has a node": lambda: th.local_energy_slopes(th.string_modes(2, 1, 1), 1, 0),
    "energy must be zero or more": lambda: th.global_energy_correlation(STRING, -1, 0),
    "0° more than once": lambda: th.Beam([0, 90, 360], 1),
    "width_deg must be positive": lambda: th.localised_source_correlation(0, 0, 20, 10, 0),
    r"resampled\(63\)": lambda: th.ensemble_correlation(WAVES, 20, 100, 0),
    "holds no direction": lambda: th.with_common_phase(WAVES, 5, 10),
    "rows must hold 12 values": lambda: th.with_linear_constraints(WAVES, [1, 2]),
    "one value per state": lambda: sample(constraint=lambda a, _: a > 0),
    "true or false": lambda: sample(constraint=lambda a, _: a[:, 0]),
    "weight must be zero or more": lambda: sample(weight=lambda a, _: a[:, 0]),
    "too few for a standard error": lambda: sample(constraint=lambda a, _: a[:, 0] > 3.3),
}


@pytest.mark.parametrize("message", CASES)
def test_the_cause_is_named(message):
    with pytest.raises(InputError, match=message):
        CASES[message]()
