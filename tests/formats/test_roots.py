"""Responses that no instrument has are refused, and all that one could have are not."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from made_files import POLES, channel_xml, response_xml, sacpz, seismometer, sensor_xml, station_xml
from scripts.formats.inventory import read_inventory
from scripts.formats.metadata.stages import Chain, Filter, Stage, evaluate_chain
from scripts.formats.responses import Response

PAIR = (-463 + 430j, -463 - 430j)


def evaluated(zeros, poles, kind="rad/s", true_kind=None, a0_hz=1.0, error=1.0):
    s = 1j * a0_hz * (2 * np.pi if (true_kind or kind) == "rad/s" else 1)
    a0 = error * abs(np.prod(s - np.array(poles)) / np.prod(s - np.array(zeros)))
    stage = Stage(Filter(kind, tuple(zeros), tuple(poles)), 1e9, a0_hz, "M/S", a0, a0_hz)
    return evaluate_chain(Chain((stage,)), 1.0)


@pytest.mark.parametrize(
    ("zeros", "poles", "cause"),
    [
        ((0j, 0j, PAIR[0], PAIR[0]), POLES, "a zero without its conjugate, -463+430j"),
        ((0j, 0j), POLES[1:], "a pole without its conjugate, -0.037-0.037j"),
        ((0j, 0j), (POLES[0], -0.037 - 0.073j, POLES[2]), "a pole without its conjugate"),
        ((0j, 0j), (0.037 + 0.037j, 0.037 - 0.037j, POLES[2]), "an unstable pole, 0.037"),
        ((0j, 0j), (*POLES[:2], 250 + 0j), "an unstable pole, 250"),
    ],
)
def test_roots_of_no_real_and_stable_filter_are_named(zeros, poles, cause):
    assert cause in evaluated(zeros, poles)


@pytest.mark.parametrize(("pole", "cause"), [(1.02 + 0j, "unstable"), (0.9 + 0.1j, "conjugate")])
def test_digital_poles_are_checked_too(pole, cause):
    stage = Stage(Filter("z", (1 + 0j,), (pole,), 1.0), 1.0, 0.1, "M/S")
    assert cause in evaluate_chain(Chain((stage,)), 1.0)


def test_a_misprint_that_moves_no_time_is_let_pass():
    assert isinstance(evaluated((0j, 0j, PAIR[0], -463 - 431j), POLES), Response)


@given(
    period_s=st.floats(1, 360),
    damping=st.floats(0.5, 0.9),
    corners_hz=st.lists(st.floats(10, 500), min_size=1, max_size=4),
    a0_hz=st.sampled_from([0.02, 0.05, 0.2, 1.0, 5.0]),
    kind=st.sampled_from(["rad/s", "hz"]),
    error=st.floats(0.97, 1.03),
)
def test_a_true_label_is_never_doubted(period_s, damping, corners_hz, a0_hz, kind, error):
    poles = sensor_poles(period_s, kind, damping, corners_hz)
    assert isinstance(evaluated((0j, 0j), poles, kind, a0_hz=a0_hz, error=error), Response)


def sensor_poles(period_s, kind, damping=0.707, corners_hz=(40, 80)):
    pole = complex(-damping, np.sqrt(1 - damping**2)) / period_s
    scale = 2 * np.pi if kind == "rad/s" else 1
    return [scale * complex(root) for root in (pole, pole.conjugate(), *-np.array(corners_hz))]


@pytest.mark.parametrize("kinds", [("rad/s", "hz"), ("hz", "rad/s")])
@pytest.mark.parametrize("a0_hz", [0.02, 0.2, 1.0])
@pytest.mark.parametrize("period_s", [30, 40, 60, 120, 240, 360])
def test_a_wrong_label_is_found(period_s, a0_hz, kinds, request):
    if (period_s, a0_hz, kinds[1]) == (360, 0.2, "hz"):
        reason = "A0 fits both labels alike, and a sensor of 57 s could exist"
        request.applymarker(pytest.mark.xfail(strict=True, reason=reason))
    found = evaluated((0j, 0j), sensor_poles(period_s, kinds[0]), kinds[1], kinds[0], a0_hz)
    assert found.startswith("response is impossible (stage 1 is labelled")


@pytest.mark.parametrize("a0_hz", [1.0, 0.5, 0.0])
def test_an_a0_of_zero_is_worked_out(tmp_path, a0_hz):
    text = station_xml(channel_xml(response_xml(sensor_xml(a0=0, a0_hz=a0_hz))))
    (tmp_path / "a.xml").write_text(text, encoding="utf-8")
    (response,) = read_inventory([tmp_path / "a.xml"])[1].values()
    assert response.at(0.02) == pytest.approx(seismometer(0.02), rel=1e-3)


def test_sacpz_with_an_a0_of_zero_goes_by_its_sensitivity(tmp_path):
    (tmp_path / "list").write_text("station,lat,lon\nONE,1,2\n")
    (tmp_path / "SACPZ.XX.ONE.00.LHZ").write_text(sacpz(0, SENSITIVITY="1.0e+09 (M/S)", A0=0))
    _, responses = read_inventory([tmp_path / "list"], tmp_path.glob("SACPZ*"))
    (response,) = responses.values()
    assert response.at(0.02) == pytest.approx(seismometer(0.02), rel=1e-3)
