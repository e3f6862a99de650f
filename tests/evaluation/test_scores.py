import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics as reference

from myoflow.decoding.smoothing import MajorityVote
from myoflow.evaluation import metrics, statistics
from myoflow.pipelines.composite_convlstm import sequences


def scores(truth, predicted, n_classes):
    frame = pd.DataFrame(
        {k: pd.Categorical.from_codes(v, range(n_classes)) for k, v in (("truth", truth), ("predicted", predicted))}
    )
    return metrics.scores(metrics.confusion(frame, n_classes))


def test_the_first_fold_of_akter_et_al():
    truth = np.repeat(np.arange(8), 18)
    predicted = truth.copy()
    predicted[[0, 1, 18, 36]] = 2, 5, 0, 0
    found = scores(truth, predicted, 8)
    assert [found.one_vs_rest_accuracy, found.sensitivity, found.specificity] == pytest.approx(
        [0.99306, 0.97222, 0.99603], abs=5e-6
    )
    assert found.accuracy == pytest.approx(found.sensitivity)


def test_the_spread_of_toro_ossaba_et_al():
    assert statistics.sample_sd([0.8640, 0.9660, 0.7979, 0.8640]) == pytest.approx(0.0694, abs=5e-5)


@pytest.mark.filterwarnings("ignore")
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=40))
def test_scores_equal_scikit_learns(pairs):
    truth, predicted = np.transpose(pairs)
    precision, recall, f1, _ = reference.precision_recall_fscore_support(
        truth, predicted, average="macro", zero_division=0
    )
    harmonic = stats.hmean([precision, recall])
    assert scores(truth, predicted, 5)[:3] == pytest.approx((reference.accuracy_score(truth, predicted), f1, harmonic))
    assert scores(truth, predicted, 5).balanced_accuracy == pytest.approx(
        reference.balanced_accuracy_score(truth, predicted)
    )


def test_no_decision_counts_as_an_error():
    assert scores([0, 1], [0, -1], 2).accuracy == 0.5


def test_intervals_and_tests_equal_scipys():
    first, second = [0.5, 0.7, 0.65, 0.6, 0.8], [0.45, 0.6, 0.66, 0.5, 0.7]
    assert np.mean(first) + statistics.margin(first) == pytest.approx(
        stats.ttest_1samp(first, 0).confidence_interval()[1]
    )
    assert statistics.paired_p(first, second) == pytest.approx(stats.ttest_rel(first, second).pvalue)
    assert statistics.above_chance_p(0.4, [6] * 5) == pytest.approx(stats.binomtest(12, 30, 0.2, "greater").pvalue)


def test_four_subjects_get_no_interval_and_no_test():
    first, second = [0.5, 0.7, 0.65, 0.6], [0.45, 0.6, 0.66, 0.5]
    assert np.isnan([statistics.margin(first), statistics.paired_p(first, second)]).all()


def test_guessing_seldom_beats_chance_although_one_class_has_most_holds():
    holds = np.array([60, 6, 6])
    recalls = np.random.default_rng(0).binomial(holds, 1 / 3, (2000, 3)) / holds
    assert np.mean([statistics.above_chance_p(balanced, holds) < 0.01 for balanced in recalls.mean(axis=1)]) < 0.02


def test_voting_decoding_and_matching():
    assert "".join(map(MajorityVote(3), "aabaabbc")) == "aaaaaabb"
    assert sequences.primitives("---aaabaaa---aaaccc", 2, "-") == ["a", "a", "c"]
    assert metrics.edit_distance("kitten", "sitting") == 3
    dictionary = {"wave": "abc", "drink": "cbda"}
    assert [sequences.nearest_composite(found, dictionary) for found in ("ab", "cbd", "bd")] == [
        "wave",
        "drink",
        None,
    ]
