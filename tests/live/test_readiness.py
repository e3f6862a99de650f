"""What `record` refuses before the first countdown."""

import re

import numpy as np
import pytest
from helpers import myoflow
from ring import stream
from streaming import sending

from myoflow import Recording

SIGNAL = stream(["rest", "fist"], 2)[0]
PLAN = ("--gestures=rest,fist", "--repetitions=1", "--seconds=2", "--countdown=0", "--no-background")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(folder, *flags, channels=4, rate=200):
    np.save(folder / "r.npy", SIGNAL[:, :channels])
    return myoflow("record", f"--source=replay:{folder / 'r.npy'}", f"--rate={rate}", *PLAN, "--seconds=0.3", *flags)


def takes(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.parquet")}


@pytest.mark.parametrize(
    ("flags", "changed", "said"),
    [
        ((), {"rate": 10}, "gives 10 Hz, and `train` needs 14 Hz of an envelope or 30 Hz of raw EMG"),
        (("--no-envelope",), {"rate": 20}, "gives 20 Hz"),
        (("--seconds=0.1",), {}, "one window takes 0.25 s"),
        ((), {"channels": 2}, "has 2 channels, and the takes in"),
        (("--session=2",), {"rate": 250}, "gives 250 Hz, and the takes in"),
        (("--set=unit=mV",), {}, "add --set unit=uV"),
        (("--envelope",), {}, "gives an envelope, and the takes in"),
        (("--web", "--port=0"), {"channels": 2}, "another --name"),
    ],
)
def test_a_series_that_train_would_refuse_never_begins(tmp_path, flags, changed, said):
    assert record(tmp_path, "--set=unit=uV").exit_code == 0
    before, done = takes(tmp_path), record(tmp_path, *flags, **changed)
    assert (done.exit_code, takes(tmp_path), len(before)) == (1, before, 2)
    assert said in done.stderr
    assert "NOW" not in done.stderr


def test_another_subject_may_have_another_device(tmp_path, caplog):
    record(tmp_path)
    assert record(tmp_path, "--subject=2", channels=2).exit_code == 0
    assert "train this subject alone" in caplog.text


def test_a_slow_stream_is_an_envelope_and_so_are_later_takes_beside_envelopes(tmp_path):
    record(tmp_path, "--name=slow", rate=20)
    record(tmp_path, "--envelope")
    record(tmp_path, "--session=2")
    assert [Recording.load(path).is_envelope for path in takes(tmp_path)] == [True] * 6
    assert "are envelopes" in record(tmp_path, "--no-envelope").stderr


def line(k):
    return b"%d,%d\n" % tuple(512 + 10 * SIGNAL[k % len(SIGNAL), :2])


@pytest.mark.parametrize(
    ("rate_hz", "said"), [(10, "`train` needs"), (100, r"not 200 Hz. Give --rate (9\d|10\d),"), (250, "--rate 2[45]")]
)
def test_a_board_at_another_rate_than_the_given_one_records_nothing(tmp_path, hand, rate_hz, said):
    with sending(hand, line, rate_hz) as spec:
        done = myoflow("record", f"--source={spec}", "--rate=200", *PLAN)
    assert (done.exit_code, takes(tmp_path)) == (1, {})
    assert re.search(said, done.stderr)
