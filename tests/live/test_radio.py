"""BrainFlow's boards: lost packets, input parameters and units."""

import os
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
import pytest
from helpers import myoflow, wait_for
from hypothesis import given
from hypothesis import strategies as st
from ring import TRAINED, recording, stream
from streaming import first_samples, running

from myoflow import Decoder, Recording, read, train
from myoflow.bundles.archive import Archive
from myoflow.devices.addresses import open_source
from myoflow.devices.source import Disconnected
from myoflow.readers.boards import board_named, board_shim, boards
from myoflow.readers.log import ReadOptions
from myoflow.readers.lost_samples import LossCounter

UV_A_COUNT = 4.5e6 / 24 / (2**23 - 1)  # the ADS1299 at a gain of 24
SIGNAL = 20 * stream(["fist"], 60)[0]
# Each board's count of its row k, by BrainFlow's source.
COUNTS = {
    "cyton": lambda k: k % 256,
    "cyton_daisy": lambda k: (2 * k + 1) % 256,
    "ganglion": lambda k: 100 + k // 2 % 100,
    "gforce_pro": lambda k: k,
}


def packet(k):
    values = b"".join(round(value / UV_A_COUNT).to_bytes(3, "big", signed=True) for value in SIGNAL[k % len(SIGNAL)])
    return bytes([0xA0, k % 256]) + values + bytes(6) + b"\xc0"


@contextmanager
def cyton(terminal, is_dropped):
    """Answers as the dongle does, and streams at 250 Hz between `b` and `s`."""
    stop = threading.Event()

    def serve():
        began, sent = None, 0
        while not stop.wait(0.004):
            for command in terminal.received().decode():
                began = {"b": time.monotonic(), "s": None}.get(command, began)
                os.write(terminal.master, {"v": b"OpenBCI V3 8-16 channel$$$", "d": b"updating$$$"}.get(command, b""))
            due = int((time.monotonic() - began) * 250) if began else 0
            with suppress(BlockingIOError):
                os.write(terminal.master, b"".join(packet(k) for k in range(sent, due) if not is_dropped(k)))
            sent = due

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield f"brainflow:cyton@{terminal.path}"
    finally:
        stop.set()
        thread.join()


@pytest.fixture(scope="module")
def cytons_bundle():
    ring = recording(TRAINED * 2, rate_hz=250, unit="uV")
    return train(replace(ring, signal=20 * ring.signal), "htd_lda")


def test_a_cytons_dropped_packets_are_counted_and_time_stays_true(hand, caplog):
    dropped = (np.random.default_rng(0).random(5000) < 0.08) & (np.arange(5000) > 30)
    with cyton(hand, dropped.__getitem__) as spec:
        source, samples = first_samples(spec, 600)
    came = ~dropped[: len(samples)]
    np.testing.assert_allclose(samples[came], SIGNAL[: len(samples)][came], atol=0.02)
    assert source.n_lost == (~came).sum() > 30
    assert caplog.text.count("samples so far. Keep the dongle near") == 1


def test_a_long_run_of_them_gives_rest_and_a_fresh_start(hand, cytons_bundle):
    def is_dropped(k):
        return 400 <= k < 430 or (k > 50 and k % 12 == 0)

    with cyton(hand, is_dropped) as spec, running(cytons_bundle, spec) as (sink, monitor):
        wait_for(lambda: sink.messages and sink.messages[-1].time_s > 3, 30)
    statuses = [message.status for message in sink.messages]
    gap = next(k for k, message in enumerate(sink.messages) if message.status == "stalled" and message.time_s > 1.5)
    assert (sink.messages[gap].gesture, sink.messages[gap].time_s) == ("rest", pytest.approx(400 / 250, abs=0.01))
    assert sink.messages[gap + 1].time_s >= 430 / 250 + 0.25
    assert (set(statuses), sink.messages[-2].gesture) == ({"ok", "stalled", "stopped"}, "fist")
    assert monitor.n_lost > 80


def test_record_keeps_a_gap_as_missing_values_and_says_so(hand, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with cyton(hand, lambda k: 100 <= k < 130 or k == 200) as spec:
        done = myoflow(
            "record",
            f"--source={spec}",
            "--gestures=fist",
            "--repetitions=1",
            "--seconds=1",
            "--countdown=0",
            "--no-background",
        )
    assert "the radio lost 31 of" in done.stderr
    signal = Recording.load(next(tmp_path.rglob("fist_1.parquet"))).signal
    assert np.isnan(signal).any(axis=1).nonzero()[0].tolist() == list(range(100, 130))
    np.testing.assert_allclose(signal[201:], SIGNAL[201:250], atol=0.02)


def write_log(path, board, rows):
    layout = board_named(board)
    table = np.zeros((len(rows), layout.n_columns))
    table[:, 0], table[:, -2] = COUNTS[board](rows), 1.7e9 + rows / layout.rate_hz
    table[:, layout.emg_columns] = np.tile(SIGNAL, 2)[rows, : len(layout.emg_columns)]
    np.savetxt(path, table, "%.6f", "\t")
    return path


@pytest.mark.parametrize("board", COUNTS)
def test_a_log_with_lost_packets_keeps_its_length_and_its_gaps(tmp_path, board):
    came = np.repeat(np.random.default_rng(0).random(2500) > 0.08, 2)
    came[:20], came[-2:], came[2998:3062] = True, True, True
    came[3000:3060] = False
    log = write_log(tmp_path / "log.csv", board, came.nonzero()[0])
    signal = read(log, board=board).signal
    np.testing.assert_allclose(signal[came, 0], SIGNAL[:5000][came, 0], atol=1e-3)
    assert np.isnan(signal[3000:3060]).all()
    assert np.isnan(signal[:, 0]).sum() < 70
    assert f"At least {(~came).sum()} samples" in myoflow("inspect", log, "--board", board).output
    assert "lost" not in myoflow("inspect", write_log(log, board, np.arange(1000)), "--board", board).output


def test_an_openbci_log_counts_them_too(tmp_path):
    rows = np.delete(np.arange(1000), [300, 301, 700])
    header = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz"
    np.savetxt(tmp_path / "log.txt", np.c_[rows % 256, SIGNAL[rows]], "%.3f", ", ", header=header, comments="")
    np.testing.assert_allclose(read(tmp_path / "log.txt").signal[rows], SIGNAL[rows], atol=1e-3)


def test_the_playback_of_a_log_with_losses_ends(tmp_path, cytons_bundle):
    cytons_bundle.save(tmp_path / "b")
    log = write_log(tmp_path / "log.csv", "cyton", np.delete(np.arange(300), [100, 200, 201]))
    done = myoflow("live", tmp_path / "b", f"--source=brainflow:playback@{log}", "--board=cyton", "--seconds=20")
    assert 15 < len(done.stdout.splitlines()) < 25


@given(st.sampled_from(list(COUNTS)), st.integers(0, 500), st.integers(1, 300))
def test_no_loss_is_found_where_there_is_none(board, first, batch):
    losses, counts = LossCounter(board_named(board).packet_counter(250)), COUNTS[board](first + np.arange(700.0))
    assert not any(losses.lost_before(counts[start : start + batch]).any() for start in range(0, 700, batch))


@pytest.mark.parametrize("counts", [np.zeros(500), np.random.default_rng(0).integers(0, 256, 500).astype(float)])
def test_a_first_column_that_does_not_count_tells_of_no_loss(counts):
    assert not LossCounter(board_named("cyton").packet_counter(250)).lost_before(counts).any()


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("ganglion@COM3", {"serial_port": "COM3", "other_info": "fw:auto"}),
        ("ganglion_native", {"other_info": "fw:auto"}),
        ("ganglion@COM3,other_info=fw:2,timeout=30", {"serial_port": "COM3", "other_info": "fw:2", "timeout": 30}),
        ("cyton,serial_port=a,b", {"serial_port": "a,b"}),
    ],
)
def test_brainflow_gets_the_input_parameters(monkeypatch, address, expected):
    module, source, seen = board_shim(), open_source(f"brainflow:{address}", ReadOptions()), {}

    def refuse(number, parameters):
        seen.update(vars(parameters))
        raise module.BrainFlowError("no board", 2)

    monkeypatch.setattr(module, "BoardShim", refuse)
    with pytest.raises(Disconnected):
        source.connect()
    assert seen == vars(module.BrainFlowInputParams()) | expected


def test_two_boards_give_counts_and_six_give_volts():
    others = {name: board.unit for name, board in boards().items() if board.unit != "uV"}
    in_volts = {f"ant_neuro_ee_{model}": "V" for model in (410, 214, 215, 223, 225, 511)}
    assert others == {"gforce_pro": "counts", "gforce_dual": "counts", **in_volts}


def saved_by_0_2_0(bundle, path):
    replace(bundle, origin=bundle.origin | {"myoflow": "0.2.0"}).save(path)
    archive = Archive.read(path)
    archive._replace(manifest=archive.manifest | {"version": 3}).write(path)


def test_only_a_bundle_that_may_have_called_a_gforces_counts_microvolts_runs_on_counts(tmp_path):
    log, bundle = write_log(tmp_path / "log.csv", "gforce_pro", np.arange(1000)), tmp_path / "b"
    ring = recording(TRAINED * 2, rate_hz=500, unit="uV", channels=tuple(f"ch{k}" for k in range(1, 9)))
    trained = train(replace(ring, signal=20 * ring.signal), "htd_lda")
    saved_by_0_2_0(replace(trained, channels=tuple(f"emg{k}" for k in range(8))), bundle)
    assert "add --set unit=uV" in myoflow("predict", bundle, log, "--board=gforce_pro").stderr
    saved_by_0_2_0(replace(trained, rate_hz=1000), bundle)
    assert Decoder(bundle).bundle.unit == "uV"
    saved_by_0_2_0(trained, bundle)
    assert "fist" in myoflow("predict", bundle, log, "--board=gforce_pro").stdout
    trained.save(bundle)
    assert "add --set unit=uV" in myoflow("predict", bundle, log, "--board=gforce_pro").stderr
    assert "fist" in myoflow("predict", bundle, log, "--board=gforce_pro", "--set=unit=uV").stdout
