from itertools import combinations

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz
from scipy.stats import entropy, kurtosis, lmoment, skew

from myoflow import MyoflowError, extract_features
from myoflow.signal.features import FEATURES, GROUPS, ClassicFeatures
from myoflow.signal.windows import cut

EVERY = list(FEATURES)
AS_IN_MATLAB = """DASDV IAV IRF KURT LD LS M0 M2 M4 MAV MAVFD MAVSLP MFL MNP MPK MSR MZP PAP RMS RMSPHASOR SAMPEN SKEW
SPARSI SSC TM VAR WAMP WL WLF WLPHASOR ZC"""
# Its sign is the other one, and its 128 frequencies end at half the rate, one step too high.
MATLABS_FACTOR = {"AR": -1, "MDF": 128 / 127, "MNF": 128 / 127, "SM": (128 / 127) ** 2}
NOISE = np.random.default_rng(0).normal(size=(2000, 3)) * np.repeat(
    np.random.default_rng(1).lognormal(size=(20, 3)), 100, 0
)


def reference(shared, name):
    return np.loadtxt(shared / f"features/{name}.csv", delimiter=",")


@pytest.mark.parametrize("name", [*AS_IN_MATLAB.split(), *MATLABS_FACTOR])
def test_matches_the_matlab_reference(shared, name):
    found = extract_features(reference(shared, "signal"), [name], 200, 25, rate_hz=1000)
    np.testing.assert_allclose(found * MATLABS_FACTOR.get(name, 1), reference(shared, name), rtol=1e-4)


def test_fuzzy_entropy_is_matlabs_once_it_has_the_whole_recordings_tolerance(shared):
    signal = reference(shared, "signal")
    for start, expected in zip(range(0, len(signal), 25), reference(shared, "FUZZYEN"), strict=False):
        window = signal[start : start + 200]
        # Distances are squared and the tolerance is not, so this gain is the same as that tolerance.
        gain = window.std(axis=0, ddof=1) / signal.std(axis=0, ddof=1)
        np.testing.assert_allclose(extract_features(gain * window, "FUZZYEN", 200, 1)[0], expected, rtol=1e-4)


@given(st.integers(0, 999), st.integers(8, 60), st.integers(1, 70))
def test_running_sums_equal_each_windows_own_formula(seed, window, step):
    signal = np.random.default_rng(seed).integers(-30, 30, (200, 3)).astype(float)
    x = np.stack([signal[start : start + window] for start in range(0, 201 - window, step)])
    slope, curvature, half = np.diff(x, axis=1), np.diff(x, 2, axis=1), window // 2
    power, slope_power, curvature_power = ((values**2).sum(1) / window for values in (x, slope, curvature))
    expected = {
        "MAV": np.abs(x).mean(1),
        "ZC": (np.abs(np.diff(np.sign(x), axis=1)) == 2).sum(1),
        "SSC": ((x[:, 1:-1] - x[:, :-2]) * (x[:, 1:-1] - x[:, 2:]) >= 0).sum(1),
        "WL": np.abs(slope).sum(1),
        "LS": lmoment(x, 2, axis=1),
        "MFL": np.log10(np.abs(slope).sum(1)),
        "MSR": np.abs(np.sqrt(x.astype(complex)).mean(1)),
        "WAMP": (slope != 0).sum(1),
        "RMS": np.sqrt(power),
        "MEAN": x.mean(1),
        "MPK": x.max(1),
        "MAVSLP": np.abs(x[:, half:]).mean(1) - np.abs(x[:, :half]).mean(1),
        "SKEW": skew(x, axis=1),
        "KURT": kurtosis(x, axis=1, fisher=False),
        "ACT": power,
        "MOB": np.sqrt(slope_power / power),
        "COMP": np.sqrt(curvature_power / slope_power) / np.sqrt(slope_power / power),
        "ISD": window * power,
        "MDIFF": slope_power,
        "MLK": np.log(np.abs(x).sum(1)) / window,
    }
    found = extract_features(signal, list(expected), window, step)
    np.testing.assert_allclose(found, np.hstack(list(expected.values())), rtol=1e-5, atol=2e-6)
    np.testing.assert_allclose(
        extract_features(signal, "COR", window, step), slope_power / curvature_power / (window * power), rtol=1e-5
    )


@pytest.mark.parametrize(("name", "order"), [("AR", 4), ("AR9", 9)])
def test_autoregressive_coefficients_solve_yule_walker(name, order):
    x = np.random.default_rng(0).normal(size=300).astype(np.float32)
    lags = np.correlate(x, x, "full")[299 : 300 + order]
    np.testing.assert_allclose(
        extract_features(x[:, None], [name], 300, 1)[0], solve_toeplitz(lags[:-1], lags[1:]), atol=1e-5
    )


def test_cepstral_coefficients_are_those_of_the_models_log_spectrum():
    x = np.convolve(NOISE[:300, 0], [1, 0.8, 0.3])[:, None]
    model, cepstrum = (extract_features(x, [name], 300, 9)[0] for name in ("AR", "CC"))
    log_spectrum = -np.log(np.abs(np.fft.rfft([1, *-model], 4096)) ** 2)
    np.testing.assert_allclose(cepstrum, np.fft.irfft(log_spectrum)[1:5], atol=1e-5)


@pytest.mark.parametrize("window", [50, 600])
@pytest.mark.filterwarnings("ignore:Level value")
def test_wavelet_features_describe_pywavelets_bands(window):
    bands = [band**2 for band in pywt.wavedec(NOISE[:window].T, "sym8", level=5)]
    expected = [
        [np.log(band.sum(axis=1)) for band in bands],
        [np.log(band.var(axis=1)) for band in bands],
        [np.log(np.abs(np.diff(band)).sum(axis=1)) for band in bands],
        [entropy(band, axis=1) for band in bands],
    ]
    np.testing.assert_allclose(
        extract_features(NOISE, "mswt", window, 2000, rate_hz=200)[0], np.ravel(expected), atol=1e-3
    )


def test_a_tone_has_its_frequency_and_its_band():
    tone = np.sin(2 * np.pi * 125 * np.arange(256) / 1000)[:, None]
    found = extract_features(tone, ["MDF", "MNF", "DFTR"], 256, 1, rate_hz=1000)[0]
    np.testing.assert_allclose(found, [125, 125, 0, (0.5 / 18) ** (2 / 3), 0, 0, 0, 0], atol=1e-3)  # one bin of 18


def test_phasors_are_distances_in_the_complex_plane():
    on_circle = extract_features(NOISE, "RMS", 100, 2000)[0] * np.exp(2j * np.pi * np.arange(3) / 3)
    expected = [np.log(abs(one - other)) for one, other in combinations(on_circle, 2)]
    np.testing.assert_allclose(extract_features(NOISE, "RMSPHASOR", 100, 2000)[0, :3], expected, atol=1e-5)


def test_only_the_documented_features_depend_on_the_unit_once_standardised():
    def standardised(name, gain):
        values = extract_features(gain * NOISE, [name], 50, 50, rate_hz=1000).astype(float)
        return (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-300)

    changed = {name for name in EVERY if np.abs(standardised(name, 16) - standardised(name, 2**-14)).max() > 1e-3}
    assert changed == {"WAMP", "LD", "FUZZYEN", *GROUPS["tdpsd"]}


def test_a_learnt_wamp_threshold_counts_half_the_steps_in_any_unit():
    for gain in (1e-6, 1e3):
        windows = cut((gain * NOISE).astype(np.float32), np.arange(0, 1900, 100), 101)
        assert ClassicFeatures.named("WAMP", None, "auto").fitted([windows])(windows).mean() == pytest.approx(
            50, abs=0.1
        )


@pytest.mark.parametrize("starts", [np.arange(0, 950, 13), np.array([3, 4, 90, 91, 400, 440])])
def test_cut_windows_and_a_long_signal_agree(monkeypatch, starts):
    monkeypatch.setattr("myoflow.signal.features._VALUES_AT_ONCE", 1500)
    signal, step = NOISE.astype(np.float32), ClassicFeatures.named(EVERY, 1000, 0.002)
    np.testing.assert_allclose(step.over(signal, starts, 50), step(cut(signal, starts, 50)), rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("level", [0, 0.1])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_flat_channel_gives_finite_features(level):
    assert np.isfinite(extract_features(np.full((100, 2), level), EVERY, 50, 10, rate_hz=200)).all()


def test_names_take_any_letter_case_but_ar_stays_the_group():
    widths = [extract_features(NOISE, name, 50, 2000).shape[1] for name in ("HTD", ["mav", "hjorth"], "AR", "ar")]
    assert widths == [12, 12, 12, 15]


@pytest.mark.parametrize(
    ("features", "window", "options", "said"),
    [
        ("hdt", 50, {}, "Allowed: htd"),
        ([], 50, {}, "Allowed: htd"),
        ("htd", 500, {}, "window=500"),
        ("MNF", 50, {}, "MNF needs the sampling rate"),
        ("dftr", 50, {"rate_hz": 100}, "above 184 Hz"),
        ("comb", 8, {}, "AR9 needs"),
        ("ls4", 50, {"wamp_threshold": "auto"}, "needs a training signal"),
        ("ls4", 50, {"wamp_threshold": -1}, "from 0 up"),
    ],
)
def test_bad_arguments_are_named(features, window, options, said):
    with pytest.raises(MyoflowError, match=said):
        extract_features(np.ones((100, 2)), features, window, 10, **options)
