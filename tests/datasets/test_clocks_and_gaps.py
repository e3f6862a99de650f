"""A file's clock is believed: for its rate, and for the rows that it has lost."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import myoflow
from hypothesis import given
from hypothesis import strategies as st
from ring import RATE, TRAINED, stream

from myoflow import MyoflowError, Recording, load_dataset, read, train, windows
from myoflow.core.blocks import Block, as_one
from myoflow.readers.gaps import Timeline
from myoflow.signal.timestamps import Timing

ORDER = TRAINED * 3
SIGNAL, LABELS = stream(ORDER, 3)
SIGNAL = SIGNAL.round(2).astype("f4")
TIMES = np.arange(len(SIGNAL)) / RATE
EVENTS = pd.DataFrame({"onset": 3 * np.arange(len(ORDER)), "gesture": ORDER})


def write(path, times, kept=slice(None), clock="time_s"):
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame(SIGNAL).add_prefix("emg").assign(**{clock: times})[kept].to_csv(path, index=False)
    return path


def labels_by_sample(recording):
    """Each labelled sample's gesture, by its values."""
    spans = ((recording.signal[start:stop], gesture) for start, stop, gesture, _ in recording.segments)
    return {row.tobytes(): gesture for rows, gesture in spans for row in rows}


def truth(kept):
    return {row.tobytes(): gesture for row, gesture in zip(SIGNAL[kept], LABELS[kept], strict=True)}


DROPOUT = (TIMES < 3.5) | (TIMES >= 5.5)


@pytest.mark.parametrize(
    ("clock", "times", "settings"),
    [
        ("time_s", TIMES, {}),
        ("timestamp", 1.7e9 + TIMES, {"rate_hz": RATE}),
        ("time", 7000 + 1000 * TIMES, {"rate_hz": RATE}),  # without a unit
        ("timestamp", 1.7e9 + np.floor(TIMES * 20 + 1e-6) / 20, {"rate_hz": RATE}),  # in bursts
    ],
)
def test_events_keep_their_place_after_a_dropout(tmp_path, clock, times, settings):
    write(tmp_path / "take.csv", times, DROPOUT, clock)
    EVENTS.to_csv(tmp_path / "events.csv", index=False)
    (recording,) = load_dataset(tmp_path, events="events.csv", **settings)
    assert (len(recording.signal), labels_by_sample(recording)) == (len(SIGNAL), truth(DROPOUT))
    assert [one.repetition for one in recording.segments if one.gesture == "fist"] == [1, 1, 2, 3]
    assert windows(recording).X.std(axis=2).min() > 0.3
    assert train(recording, "htd_lda").origin["cross_validated_accuracy"] > 0.97


def test_so_they_do_after_a_pause_too_long_to_fill_and_beside_a_rate_that_is_a_little_off(tmp_path):
    write(tmp_path / "take.csv", 1.02 * TIMES + 3600 * (TIMES >= 12))
    EVENTS.assign(onset=1.02 * EVENTS.onset + 3600 * (EVENTS.onset >= 12)).to_csv(tmp_path / "events.csv", index=False)
    (recording,) = load_dataset(tmp_path, events="events.csv", rate_hz=RATE)
    assert len(recording.signal) < len(SIGNAL) + RATE
    assert labels_by_sample(recording) == truth(slice(None))


@pytest.mark.parametrize("marker_times", [1000 + EVENTS.onset, np.searchsorted(TIMES[DROPOUT], EVENTS.onset)])
def test_and_so_do_markers_on_the_clock_or_by_row(tmp_path, marker_times):
    markers = {"marker_time": np.array(marker_times), "marker_code": np.arange(len(ORDER)) % 4}
    scipy.io.savemat(tmp_path / "a.mat", {"emg": SIGNAL[DROPOUT], "time": 1000 + TIMES[DROPOUT], **markers})
    (recording,) = load_dataset(tmp_path, gestures=dict(enumerate(TRAINED)))
    assert labels_by_sample(recording) == truth(DROPOUT)


@pytest.mark.parametrize(
    "times",
    [
        np.where((TIMES > 4) & (TIMES < 6), 6, TIMES),  # held up, and then it caught up
        np.where(np.arange(len(TIMES)) == 900, 5000, TIMES),
        np.where(np.arange(len(TIMES)) == 900, 0, TIMES),
        TIMES % 10,
        TIMES + 300 * (np.arange(len(TIMES)) > 2),  # after what was left in a buffer
    ],
)
def test_a_clock_that_only_stumbles_has_lost_nothing(tmp_path, times):
    recording = read(write(tmp_path / "a.csv", times))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert recording.rate_hz == RATE


@given(st.lists(st.tuples(st.integers(12, 2500), st.integers(3, 500)), max_size=5), st.integers(1, 60))
def test_each_row_is_at_its_time_however_the_blocks_are_cut(losses, n_blocks):
    is_kept = np.ones(3100, bool)
    for start, length in losses:
        is_kept[start : start + length] = False
    parts = np.array_split(np.flatnonzero(is_kept), n_blocks)
    blocks = (Block(rows[:, None].astype("f4"), time_s=rows / RATE) for rows in parts)
    filled = as_one(Timeline(Timing(1 / RATE, 3.001 / RATE, False)).with_gaps_filled(blocks, [])).signal[:, 0]
    assert filled[is_kept].tolist() == np.flatnonzero(is_kept).tolist()


def test_a_trial_with_a_gap_is_left_out_whole():
    trials = [Recording(signal=SIGNAL[:600] * k, rate_hz=RATE, channels=range(8), kind="trials") for k in (1, 2, 3)]
    trials[0].signal[100:200] = np.nan
    labelled = [replace(one, segments=[(0, 600, "ab"[k == 1], k)]) for k, one in enumerate(trials)]
    assert np.unique(windows(labelled).groups).size == 2


@pytest.mark.parametrize("clock", ["time_s", "recorded at"])
def test_a_rate_that_the_clock_contradicts_stops_it_unless_the_clock_is_ignored(tmp_path, clock):
    times = TIMES / 5 if clock == "time_s" else pd.to_datetime(1.7e18 + 2e8 * TIMES).round("ms")
    file = write(tmp_path / "f/take.csv", times, clock=clock)
    EVENTS.to_csv(tmp_path / "f/events.csv", index=False)
    with pytest.raises(MyoflowError, match="its clock gives 1000 Hz, and the given rate is 200 Hz"):
        read(file, rate_hz=RATE)
    command = ("train", file.parent, "--rate=200", "--set=events=events.csv", "--method=htd_lda", "-o", tmp_path / "b")
    assert ("ignore_clock" in myoflow(*command).stderr, (tmp_path / "b").exists()) == (True, False)
    assert myoflow(*command, "--set=ignore_clock=true").exit_code == 0
    assert myoflow("predict", tmp_path / "b", file).stdout.splitlines()[-1].startswith("36.0000,point")
