import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz
from scipy.stats import lmoment

from myoflow import MyoflowError, extract_features
from myoflow.signal.features import GROUPS, Features
from myoflow.signal.windows import cut

EVERY = [name for names in GROUPS.values() for name in names]


@pytest.mark.parametrize("name", [name for name in EVERY if name != "AR"])
def test_matches_the_matlab_reference(shared, name):
    signal = np.loadtxt(shared / "features/signal.csv", delimiter=",")
    expected = np.loadtxt(shared / f"features/{name}.csv", delimiter=",")
    np.testing.assert_allclose(extract_features(signal, [name], 200, 25), expected, rtol=1e-4)


@given(st.integers(0, 999), st.integers(8, 60), st.integers(1, 70))
def test_running_sums_equal_each_windows_own_formula(seed, window, step):
    signal = np.random.default_rng(seed).integers(-30, 30, (200, 3)).astype(float)
    x = np.stack([signal[start : start + window] for start in range(0, 201 - window, step)])
    slope = np.diff(x, axis=1)
    expected = {
        "MAV": np.abs(x).mean(1),
        "ZC": (np.abs(np.diff(np.sign(x), axis=1)) == 2).sum(1),
        "SSC": ((x[:, 1:-1] - x[:, :-2]) * (x[:, 1:-1] - x[:, 2:]) >= 0).sum(1),
        "WL": np.abs(slope).sum(1),
        "LS": lmoment(x, 2, axis=1),
        "MFL": np.log10(np.abs(slope).sum(1)),
        "MSR": np.abs(np.sqrt(x.astype(complex)).mean(1)),
        "WAMP": (slope != 0).sum(1),
        "RMS": np.sqrt((x**2).mean(1)),
    }
    np.testing.assert_allclose(
        extract_features(signal, list(expected), window, step), np.hstack(list(expected.values())), rtol=1e-5
    )


def test_autoregressive_coefficients_solve_yule_walker():
    x = np.random.default_rng(0).normal(size=300).astype(np.float32)
    lags = np.correlate(x, x, "full")[299:304]
    np.testing.assert_allclose(
        extract_features(x[:, None], ["AR"], 300, 1)[0], solve_toeplitz(lags[:4], lags[1:]), atol=1e-5
    )


def test_cut_windows_and_a_long_signal_agree(monkeypatch):
    monkeypatch.setattr("myoflow.signal.features._VALUES_AT_ONCE", 500)
    signal, starts = (
        np.random.default_rng(0).normal(size=(2000, 2)).astype(np.float32),
        np.arange(0, 1950, 13),
    )
    step = Features(tuple(EVERY))
    np.testing.assert_allclose(step.over(signal, starts, 50), step(cut(signal, starts, 50)), rtol=1e-4, atol=1e-5)


def test_a_flat_channel_gives_finite_features():
    assert np.isfinite(extract_features(np.zeros((100, 2)), EVERY, 50, 10)).all()


@pytest.mark.parametrize(("features", "window", "said"), [("hdt", 50, "Allowed: htd"), ("htd", 500, "window=500")])
def test_bad_arguments_are_named(features, window, said):
    with pytest.raises(MyoflowError, match=said):
        extract_features(np.ones((100, 2)), features, window, 10)
