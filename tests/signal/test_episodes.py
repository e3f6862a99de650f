"""Episodes, and counting commands, against SciPy and by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import logm
from scipy.stats import poisson

from myoflow.evaluation.streams import commands_in, poisson_interval
from myoflow.signal import episodes


def bursts_in(levels):
    """Each as the block at which it is judged, its first and its last."""
    found = episodes.ended_bursts(episodes.histories_of(np.r_[np.zeros(episodes.HISTORY - 1), levels]))
    return np.column_stack([found.moments, found.moments - found.firsts, found.moments - found.lasts]).tolist()


def test_a_burst_is_judged_from_150_to_300_ms_after_its_end():
    assert bursts_in([0] * 10 + [2] * 12 + [0] * 20) == [
        [moment, 10 - episodes.LEVEL_LAG, 21] for moment in range(24, 28)
    ]


def test_a_double_tap_is_one_burst_and_a_ripple_or_a_long_hold_is_none():
    assert {tuple(one[1:]) for one in bursts_in([0] * 10 + [2] * 4 + [0] * 2 + [2] * 4 + [0] * 20)} == {(8, 19)}
    assert bursts_in([0] * 10 + [0.2] * 12 + [0] * 20) == bursts_in([0] * 10 + [2] * 60 + [0] * 20) == []


@pytest.mark.filterwarnings("ignore:logm result")  # by about 1e-13
@given(seed=st.integers(0, 1000), n_blocks=st.integers(1, 10))
def test_features_are_the_logarithm_of_the_covariance_and_each_parts_level(seed, n_blocks):
    random = np.random.default_rng(seed)
    signal = random.normal(0, 9, (10 * (4 * n_blocks + 2), 3)) @ random.normal(size=(3, 3))
    parts = episodes.parts_of(episodes.block_moments(signal, 10), np.array([1]), np.array([4 * n_blocks]))
    inside = signal[10:-10]
    covariance = inside.T @ inside / len(inside)
    whole = logm(covariance + (1 + 1e-3 * covariance.trace() / 3) * np.eye(3))[np.triu_indices(3)]
    course = [np.log(1 + np.square(part).mean(axis=0)) / 2 for part in np.split(inside, 4)]
    found = episodes.episode_features(parts, np.array([[7.0]]), ignores_polarity=False)
    np.testing.assert_allclose(found[0], np.concatenate([whole, *course, [7]]), atol=1e-8)


def test_a_command_is_a_change_to_anything_but_rest():
    assert commands_in(["a", "a", "b", "rest", "rest", "b", "rest"], "rest").tolist() == [0, 2, 5]


@pytest.mark.parametrize("count", [0, 1, 7, 900])
def test_each_end_of_the_interval_leaves_the_count_in_a_tail_of_a_fortieth(count):
    low, high = poisson_interval(count, hours=2)
    assert poisson.cdf(count, 2 * high) == pytest.approx(0.025)
    assert poisson.sf(count - 1, 2 * low) == pytest.approx(0.025) if count else low == 0
