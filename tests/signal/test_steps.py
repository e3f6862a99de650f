from functools import partial

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import logm
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler

from myoflow.signal.augment import Jitter, rotated, turns_to_align
from myoflow.signal.covariance import LogCovariance
from myoflow.signal.envelopes import Envelope
from myoflow.signal.pca import SharedPca, TrialPca, varimax
from myoflow.signal.scaling import MaxAbs, MinMax, Standardise
from myoflow.signal.spectrograms import MagnitudeSequence, SpectrogramSequence
from myoflow.signal.wavelets import Scalogram, cwt_magnitude, scales_for

RANDOM = np.random.default_rng(0)
WINDOWS = (RANDOM.normal(size=(6, 6)) @ RANDOM.normal(size=(10, 6, 120))).astype(np.float32)


@given(st.integers(16, 400), st.sampled_from(["cmor1.5-1.0", "cmor0.5-2.0"]))
def test_wavelet_transform_equals_pywavelets(n_times, wavelet):
    signals = np.random.default_rng(n_times).normal(size=(2, n_times))
    scales = scales_for(wavelet, np.geomspace(400, 10, 20), 1000)
    expected = np.abs(pywt.cwt(signals, scales, wavelet)[0]).swapaxes(0, 1)
    np.testing.assert_allclose(cwt_magnitude(signals, wavelet, tuple(scales), n_times), expected, atol=1e-4)


def test_a_tone_lights_its_own_row_of_the_scalogram():
    step = Scalogram(1000, 20, 400, 75, "cmor1.5-1.0")
    image = step(np.sin(2 * np.pi * 90 * np.arange(1000) / 1000)[None, None])[0, 0]
    assert image.shape == (75, 75)
    assert step.frequencies()[image[:, 37].argmax()] == pytest.approx(90, rel=0.05)


def test_shared_pca_equals_scikit_learn():
    step = SharedPca(0.7).fitted([WINDOWS[:3], WINDOWS[3:]])
    reference = PCA(0.7).fit(np.concatenate((WINDOWS - WINDOWS.mean(2, keepdims=True)).swapaxes(1, 2)))
    np.testing.assert_allclose(step.axes, reference.components_, atol=1e-4)
    np.testing.assert_allclose(step.shares[: len(step.axes)], reference.explained_variance_ratio_, rtol=1e-4)


@given(st.integers(0, 1000), st.integers(1, 4))
def test_varimax_finds_the_groups_of_electrodes_that_components_mix(seed, count):
    random = np.random.default_rng(seed)
    groups = np.kron(np.eye(4), [0.6, 0.8])[:count]
    mixing = np.linalg.qr(random.normal(size=(count, count)))[0]
    found = np.abs(varimax(mixing @ groups))
    np.testing.assert_allclose(found[found.argmax(axis=1).argsort()], groups, atol=1e-5)


def test_trial_pca_equals_scikit_learn_with_one_count_for_all():
    step = TrialPca(0.7).fitted([WINDOWS])
    shares = np.mean([PCA().fit(window.T).explained_variance_ratio_ for window in WINDOWS], axis=0).cumsum()
    assert step.count == (shares < 0.7).sum() + 1
    np.testing.assert_allclose(step(WINDOWS)[4] * step.scale, PCA(step.count).fit_transform(WINDOWS[4].T).T, atol=2e-3)


def test_envelope_equals_its_formula():
    rectified = np.abs(WINDOWS - WINDOWS.mean(2, keepdims=True))
    expected = np.stack([rectified[..., max(0, t - 19) : t + 1].mean(2) for t in range(120)], axis=2)
    np.testing.assert_allclose(Envelope(20)(WINDOWS), expected, rtol=1e-5)


def test_standardising_in_batches_equals_scikit_learn():
    rows = np.c_[WINDOWS[:, 0, :5] + 7, np.full(10, 0.1, np.float32)]
    np.testing.assert_allclose(
        Standardise().fitted([rows[:1], rows[1:]])(rows), StandardScaler().fit_transform(rows), atol=1e-5
    )


@pytest.mark.parametrize(("scope", "axes"), [("training", None), ("training_channel", (0, 2)), ("window", (1, 2))])
def test_min_max_spans_zero_to_one_within_its_scope(scope, axes):
    scaled = MinMax(scope).fitted([WINDOWS[:4], WINDOWS[4:]])(WINDOWS)
    np.testing.assert_allclose([scaled.min(axes), scaled.max(axes) - 1], 0, atol=1e-6)


def test_max_abs_keeps_new_data_within_one():
    assert np.abs(MaxAbs().fitted([WINDOWS])(9 * WINDOWS)).max() == 1


def test_log_covariance_equals_scipys_matrix_logarithm():
    covariance = WINDOWS[0] @ WINDOWS[0].T / 120
    expected = logm(covariance + (1e-3 * np.trace(covariance) / 6 + 0.01) * np.eye(6))
    np.testing.assert_allclose(LogCovariance(0)(WINDOWS)[0, :21], expected[np.triu_indices(6)], atol=1e-3)


def test_log_covariance_averages_the_blocks_of_each_lag():
    stacked = np.vstack([WINDOWS[0, :, delay : 118 + delay] for delay in range(3)])
    covariance = stacked @ stacked.T / 120
    blocks = logm(covariance + (1e-3 * np.trace(covariance) / 18 + 0.01) * np.eye(18)).reshape(3, 6, 3, 6)
    same, one, two = (np.mean([blocks[k, :, k + lag] for k in range(3 - lag)], axis=0) for lag in range(3))
    expected = np.concatenate([same[np.triu_indices(6)], one.ravel(), two.ravel()])
    np.testing.assert_allclose(LogCovariance(2)(WINDOWS)[0, : len(expected)], expected, atol=1e-3)


def test_log_covariance_does_not_depend_on_the_unit():
    volts = WINDOWS * np.float32(1e-6)
    np.testing.assert_allclose(
        LogCovariance(2).fitted([volts])(volts), LogCovariance(2).fitted([WINDOWS])(WINDOWS), atol=1e-3
    )


def test_a_whole_turn_moves_each_channel_to_its_neighbour():
    np.testing.assert_array_equal(rotated(WINDOWS, np.full(10, -1.0)), np.roll(WINDOWS, -1, axis=1))


def test_spectrograms_put_a_tone_in_its_band():
    images = SpectrogramSequence(4, 8, 4)(
        np.sin(2 * np.pi * 220 * np.arange(200) / 1000)[None, None].astype(np.float32)
    )
    assert images.shape == (1, 1, 4, 8, 4)
    assert set(images[0, 0].argmax(axis=1).ravel()) == {int(220 / 500 * 8)}


def test_turned_repetitions_are_brought_back_whatever_each_electrodes_gain():
    random = np.random.default_rng(0)
    pattern, turns = random.normal(size=(5, 8)), np.array([0, 0, 1, 0, -1, 1])
    levels = np.stack([np.roll(pattern, turn, axis=1) + 3 * random.normal(size=8) for turn in turns])
    assert turns_to_align(levels, 1).tolist() == (-turns).tolist()


def test_magnitudes_follow_the_signal_and_put_a_tone_in_its_band():
    step, tone = MagnitudeSequence(4, 8, 4), np.sin(2 * np.pi * 220 * np.arange(200, dtype=np.float32) / 1000)
    assert set(step(tone[None, None])[0, 0].argmax(axis=1).ravel()) == {int(220 / 500 * 8)}
    np.testing.assert_allclose(step(3 * WINDOWS), 3 * step(WINDOWS), rtol=1e-4)


def test_contact_jitter_changes_at_most_one_channel_of_a_window():
    changed = Jitter(contact=1)(np.ones((600, 4, 2), np.float32), np.random.default_rng(0))[..., 0] != 1
    assert changed.sum(axis=1).max() == 1
    assert changed.mean(axis=0) == pytest.approx([1 / 6] * 4, abs=0.05)


@given(st.integers(2, 12), st.integers(1, 20), st.integers(1, 4))
def test_columns_are_the_means_of_their_samples(n_columns, per_column, n_signals):
    signals = np.random.default_rng(0).normal(size=(9 * n_signals, 3 * n_columns * per_column))
    transform = partial(cwt_magnitude, wavelet="cmor1.5-1.0", scales=(2.5, 4.0))
    whole = transform(signals, width=signals.shape[1])
    expected = whole.repeat(2, axis=2).reshape(len(signals), 2, 2 * n_columns, -1).mean(axis=3)
    np.testing.assert_allclose(transform(signals, width=2 * n_columns), expected, atol=1e-5)
    np.testing.assert_allclose(transform(signals[-1:], width=signals.shape[1]), whole[-1:], atol=1e-6)
