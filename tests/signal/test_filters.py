import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as scipy_signal

from myoflow.signal.denoise import WaveletDenoise
from myoflow.signal.filters import HoldGaps, bandpass, conditioning, evenly_spaced, gain_at
from myoflow.signal.resample import Resampler

NOISE = np.random.default_rng(0).normal(size=(1500, 2)).astype(np.float32)
cuts = st.lists(st.integers(1, 1499), unique=True, max_size=12).map(sorted)


def tone(hz, rate=1000):
    return np.sin(2 * np.pi * hz * np.arange(4 * rate) / rate)[:, None].astype(np.float32)


@given(cuts)
def test_causal_filters_do_not_depend_on_chunks(edges):
    gappy = np.where(NOISE > 2, np.nan, NOISE)
    for stage, signal in ((conditioning(1000, 10, [50])[0], NOISE), (HoldGaps(), gappy)):
        np.testing.assert_array_equal(np.concatenate(list(map(stage.stream(), np.split(signal, edges)))), stage(signal))


def test_gaps_hold_the_value_before_them():
    assert HoldGaps()(np.array([[np.nan], [1], [np.inf], [np.nan], [4]])).ravel().tolist() == [0, 1, 1, 1, 4]


@pytest.mark.parametrize(("hz", "gain"), [(1, 0), (50, 0), (60, 0), (180, 0), (80, 1), (230, 1)])
def test_conditioning_removes_drift_and_hum_only(hz, gain):
    (stage,) = conditioning(1000, 20, [50, 60])
    assert np.abs(stage(tone(hz) + 127)[2000:]).max() == pytest.approx(gain, abs=0.04)


def test_an_offset_causes_no_transient():
    assert np.abs(conditioning(200, 10, [50])[0](np.full((50, 1), 5000.0))).max() < 1e-6


@pytest.mark.parametrize("hz", [5, 10, 100, 500, 650])
def test_bandpass_follows_the_butterworth_formula_without_phase_shift(hz):
    low, high, at = np.tan(np.pi * np.array([10, 500, hz]) / 1500)
    gain = 1 / (1 + ((at**2 - low * high) / (at * (high - low))) ** 8)  # squared, for the two passes
    np.testing.assert_allclose(
        bandpass(1500, 10, 500)(tone(hz, 1500))[2000:4000], gain * tone(hz, 1500)[2000:4000], atol=2e-3
    )


def test_the_upper_edge_is_lowered_for_a_slow_rate():
    assert bandpass(200, 10, 500) == bandpass(200, 10, 90)


def test_denoiser_equals_a_direct_search_of_steins_risk():
    signal = (3 * tone(20)[:1500] + NOISE[:, :1]).astype(np.float64)
    kept, *details = pywt.wavedec(signal[:, 0], "sym10", level=6)  # 1500 samples carry six levels of the eight
    sigma = np.median(np.abs(details[-1])) / 0.6745

    def threshold(x):
        return min(
            np.abs(x),
            key=lambda t: len(x) - 2 * (np.abs(x) <= t).sum() + (np.minimum(np.abs(x), t) ** 2).sum(),
        )

    expected = pywt.waverec(
        [kept, *(pywt.threshold(d, sigma * threshold(d / sigma), "soft") for d in details)], "sym10"
    )
    denoised = WaveletDenoise("sym10", 8)(signal)
    np.testing.assert_allclose(denoised[:, 0], expected[:1500], atol=1e-4)
    assert (denoised - 3 * tone(20)[:1500]).std() < 0.6


@given(cuts, st.sampled_from([(1000, 200), (200, 500), (1000, 244)]))
def test_resampling_in_blocks_equals_scipy_on_the_whole(edges, rates):
    resampler, signal = Resampler(*rates), NOISE - NOISE[0]
    blocks = [*map(resampler.push, np.split(signal, edges)), resampler.push(signal[:0], last=True)]
    expected = scipy_signal.resample_poly(signal, rates[1], rates[0], axis=0, padtype="edge")
    np.testing.assert_allclose(np.concatenate(blocks), expected, atol=1e-5)


def test_resampling_does_not_alias():
    assert np.abs(Resampler(1000, 200).push(tone(170), last=True)[50:-50]).max() < 0.01


def test_channels_are_spread_around_a_ring_and_along_a_grid():
    assert evenly_spaced(8, (), 4) == (0, 2, 4, 6)
    assert evenly_spaced(12, np.arange(12).reshape(4, 3).tolist(), 2) == (1, 7)


def test_chunks_give_exactly_what_scipy_gives_for_the_whole():
    (causal,), both_ways = conditioning(1000, 10, [50]), bandpass(1000, 10, 400)
    state = np.array(causal.unit_state)[:, :, None] * NOISE[0]
    expected = scipy_signal.sosfilt(np.array(causal.sections), NOISE, axis=0, zi=state)[0]
    chunks = list(map(causal.stream(), np.split(NOISE, 3)))
    np.testing.assert_array_equal(np.concatenate(chunks), expected.astype(np.float32))
    expected = scipy_signal.sosfiltfilt(np.array(both_ways.sections), NOISE, axis=0)
    np.testing.assert_array_equal(both_ways(NOISE), expected.astype(np.float32))


@given(st.floats(130, 5000), st.floats(0.5, 100))
def test_conditioning_removes_an_offset_and_the_mains_and_keeps_what_lies_between(rate_hz, edge_hz):
    filters = conditioning(rate_hz, edge_hz, [50])
    assert max(gain_at(filters, hz, rate_hz) for hz in (0, 50)) < 1e-6
    assert gain_at(filters, 0.499 * rate_hz if rate_hz > 330 else 60, rate_hz) > 0.9
