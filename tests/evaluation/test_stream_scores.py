import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoflow.decoding.smoothing import Steadier
from myoflow.evaluation.streams import stream_scores

CUES = pd.DataFrame(
    [(0, 0, 10, "rest"), (0, 10, 20, "fist"), (0, 20, 30, "open"), (0, 30, 40, "rest"), (1, 0, 20, "fist")],
    columns=["stretch", "start_s", "stop_s", "gesture"],
)


def decided(*rows):
    return pd.DataFrame(rows, columns=["stretch", "time_s", "gesture"])


def test_scores_of_a_stream_counted_by_hand():
    decisions = decided(
        *[(0, 4, "open"), (0, 5, "open"), (0, 6, "rest")],  # one wrong command, and 2 s of movement
        *[(0, 10.4, "fist"), (0, 15, "rest"), (0, 16, "fist")],  # rest is never wrong
        *[(0, 20.2, "open"), (0, 22, "fist"), (0, 22.2, "open")],  # nor is the gesture of 2.5 s before
        *[(0, 23, "fist"), (0, 24, "open"), (0, 31, "rest")],  # but now it is
        (1, 0.25, "open"),
    )
    assert stream_scores(decisions, CUES, "rest") == pytest.approx((3, 400, 2 / 17.5), rel=0.01)


def test_cues_that_are_not_followed_give_no_delay():
    scores = stream_scores(decided((0, 1, "rest")), CUES, "rest")
    assert (scores.wrong_commands_per_minute, scores.rest_as_movement) == (0, 0)
    assert math.isnan(scores.delay_ms)


@given(st.sampled_from([0.025, 0.05, 0.25, 1]), st.integers(2, 12), st.floats(0.7, 1))
def test_the_steadier_leaves_any_gesture_for_one_that_lasts(step_s, n_classes, sure):
    steadier, shares = Steadier(n_classes, step_s, 0), np.eye(n_classes) * sure + (1 - sure) / n_classes
    assert {steadier(np.eye(n_classes)[0]) for _ in range(100)} == {0}
    assert [steadier(shares[1]) for _ in range(max(4, round(2 / step_s)))][-1] == 1
