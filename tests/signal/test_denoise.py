import numpy as np
import pywt

from myoflow.signal.denoise import WaveletDenoise, WaveletShrinkage

RANDOM = np.random.default_rng(0)


def test_white_emg_keeps_its_energy_where_the_finest_details_are_not_noise():
    signal = RANDOM.normal(0, np.repeat([1, 10, 10, 10, 10], 2000)[:, None], (10000, 2)).astype(np.float32)
    kept = [
        (f(signal) ** 2).sum() / (signal**2).sum()
        for f in (WaveletShrinkage.fit([signal], "sym10", 8, 50), WaveletDenoise("sym10", 8))
    ]
    assert kept[1] < 0.5 < 0.9 < kept[0]


def test_noise_is_removed_from_a_signal_that_it_was_not_fitted_on():
    clean = (np.arange(8000) > 3000)[:, None] * 5 * np.sin(np.arange(8000) / 40)[:, None] * [1, 2]
    training, test = (clean + RANDOM.normal(0, [1, 2], clean.shape) for _ in range(2))
    errors = WaveletShrinkage.fit([training[:4000], training[4000:]], "sym10", 8, 50)(test) - clean
    assert (errors.std(axis=0) < [0.4, 0.8]).all()


def test_shrinkage_equals_pywavelets():
    signal, thresholds = RANDOM.normal(size=(300, 1)), np.array([0.5, 0.2])
    kept, coarse, fine = pywt.wavedec(signal[:, 0], "db4", level=2)
    expected = pywt.waverec([kept, pywt.threshold(coarse, 0.2, "soft"), pywt.threshold(fine, 0.5, "soft")], "db4")
    np.testing.assert_allclose(WaveletShrinkage("db4", thresholds[:, None, None])(signal)[:, 0], expected, atol=1e-6)


def test_stretches_too_short_for_a_level_leave_the_signal_as_it_is():
    signal = RANDOM.normal(size=(500, 2)).astype(np.float32)
    np.testing.assert_array_equal(WaveletShrinkage.fit([signal[:20]], "sym10", 8, 20)(signal), signal)
