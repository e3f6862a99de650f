import numpy as np
import pytest
from helpers import emg
from hypothesis import given
from hypothesis import strategies as st

from myoflow.signal.motion import Gate, Trigger, activity, cue_lag, moving_std


@given(st.integers(0, 999), st.integers(2, 30))
def test_activity_is_the_mean_of_trailing_standard_deviations(seed, window):
    signal = np.random.default_rng(seed).normal(127, 5, (80, 3))
    padded = np.vstack([np.tile(signal[0], (window - 1, 1)), signal])
    expected = [padded[t : t + window].std(axis=0).mean() for t in range(80)]
    np.testing.assert_allclose(activity(signal, window), expected, atol=1e-6)


def test_onset_is_moved_back_by_the_hold_and_half_a_window():
    level = np.zeros(400)
    level[50:59] = level[100:300] = 9  # nine samples are too few to count
    assert Trigger(20, 10, 8).span(level) == (90, 290)
    assert Trigger(20, 10, 9).span(level) is None


def test_the_lag_after_a_cue_is_found_between_two_gestures():
    random = np.random.default_rng(0)
    levels = moving_std(np.vstack([emg("fist", 450, random), emg("open", 800, random)]), 20)
    onset, steady = cue_lag(levels[200:], levels[20:200], 40, 500)
    assert onset == pytest.approx(255, abs=15)
    assert onset <= steady < 350
    assert cue_lag(levels[200:450], levels[20:200], 40, 100) is None


def test_the_gate_silences_rest_but_not_gestures():
    gate = Gate.fit(np.array([1, 2, 3, 4, 5, 9.0]), np.array([True, True, True, False, True, False]))
    assert gate.is_static(np.array([3, 3.5])).tolist() == [True, False]
