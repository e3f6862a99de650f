import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import StratifiedGroupKFold

from myoflow.evaluation import splits


def index(subjects=2, sessions=2, repetitions=4, classes=3):
    segments = itertools.product(
        map(str, range(subjects)), map(str, range(sessions)), range(repetitions), range(classes)
    )
    table = (
        pd.DataFrame(segments, columns=["subject", "session", "repetition", "label"])
        .rename_axis("segment")
        .reset_index()
    )
    return table.loc[table.index.repeat(3)].reset_index(drop=True)


def units(table, rows, *keys):
    return set(table.iloc[rows][list(keys)].itertuples(index=False, name=None))


@given(st.integers(1, 3), st.integers(1, 2), st.integers(3, 7), st.integers(2, 6), st.booleans(), st.booleans())
def test_every_repetition_is_tested_once_and_never_on_two_sides(
    subjects, sessions, repetitions, n_folds, pooled, validation
):
    table = index(subjects, sessions, repetitions)
    folds = splits.HeldOutRepetitions(n_folds, pooled, validation).split(table)
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(table.index)
    for fold in folds:
        sides = [
            units(table, rows, "subject", "session", "repetition") for rows in (fold.train, fold.validation, fold.test)
        ]
        assert len(set.union(*sides)) == sum(map(len, sides))
        assert len(units(table, fold.train, "label")) == len(units(table, fold.test, "label")) == 3
        assert bool(sides[1]) == validation


def test_capgmyo_folds_hold_eighteen_trials_of_each_class():
    table = index(18, 1, 10, 8).drop_duplicates().reset_index(drop=True)
    for fold in splits.HeldOutRepetitions(10, pooled=True).split(table):
        assert table["label"][fold.test].value_counts().tolist() == [18] * 8


def test_a_later_session_never_trains():
    table = index(sessions=3)
    for fold in splits.LaterSession().split(table):
        assert units(table, fold.train, "subject", "session") == {(fold.subject, "0")}
        assert units(table, fold.test, "subject", "session") == {(fold.subject, "1"), (fold.subject, "2")}


def test_a_new_subject_never_trains():
    table = index(subjects=3)
    found = [
        (units(table, f.train, "subject"), units(table, f.test, "subject")) for f in splits.NewSubject(5).split(table)
    ]
    assert [(len(train), len(test), train & test) for train, test in found] == [(2, 1, set())] * 3


def test_shuffled_windows_share_segments_and_say_so():
    table = index()
    fold = splits.ShuffledWindows().split(table)[0]
    assert "leaky" in fold.protocol
    assert units(table, fold.train, "segment") & units(table, fold.test, "segment")
    assert len(fold.test) == round(0.2 * 72)


def test_the_control_deals_labels_to_whole_segments():
    table = index(repetitions=20)
    labels = splits.with_shuffled_labels(splits.HeldOutRepetitions(2).split(table), table)[0].labels
    assert set(pd.Series(labels).groupby(table["segment"]).nunique()) == {1}
    assert (labels == table["label"]).mean() == pytest.approx(1 / 3, abs=0.1)


@pytest.mark.parametrize(
    ("protocol", "said"),
    [
        (splits.HeldOutRepetitions(5), "1 repetition"),
        (splits.LaterSession(), "second recording session"),
        (splits.NewSubject(5), "one subject"),
    ],
)
def test_what_a_protocol_lacks_is_named(protocol, said):
    with pytest.raises(splits.CannotSplit, match=said):
        protocol.split(index(1, 1, 1))


@given(st.integers(2, 40), st.integers(2, 12), st.integers(2, 10))
def test_repetitions_dealt_in_turn_are_as_even_as_scikit_learns(n_repetitions, n_classes, count):
    repetitions, labels = np.indices((n_repetitions, n_classes)).reshape(2, -1)
    index = pd.DataFrame({"subject": "a", "session": "1", "repetition": repetitions, "label": labels})
    expected = StratifiedGroupKFold(min(count, n_repetitions)).split(labels, labels, repetitions)
    folds = splits.HeldOutRepetitions(count, in_turn=True).split(index)
    assert sorted(len(fold.test) for fold in folds) == sorted(len(test) for _, test in expected)
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(index.index)
    assert not any(set(repetitions[fold.train]) & set(repetitions[fold.test]) for fold in folds)
