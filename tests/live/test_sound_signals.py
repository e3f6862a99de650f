"""What the guard must let through, in Python and in C."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import myoflow, write_csv
from ring import RATE, TRAINED, accuracy, recording, stream
from streaming import runner_of, statuses_in
from toolchains import on_host

from myoflow import Decoder, train


def run_on(bundle, signal, folder):
    """The decisions and the statuses that occur. The firmware must decide alike."""
    runner = runner_of(bundle, adapt=False)
    decisions = runner.push(signal)
    statuses = {str(decision.status) for decision in decisions}
    runner.learnt().save(folder / "for_c")
    assert myoflow("firmware", folder / "for_c", "-o", folder / "c").exit_code == 0
    assert np.mean(on_host(folder / "c", signal)["gesture"] == [d.gesture for d in decisions]) > 0.995
    return decisions, statuses


def calibrated(bundle, change, folder):
    bundle.save(folder / "before")
    for gesture in TRAINED:
        write_csv(folder / f"new/{gesture}.csv", change(stream([gesture], seed=2)[0]))
    done = myoflow("calibrate", folder / "before", folder / "new", "-o", folder / "after")
    assert done.exit_code == 0, done.output
    return folder / "after"


@pytest.mark.parametrize("effort", [2, 4])
def test_a_hard_contraction_raises_no_alarm(ring_bundle, tmp_path, effort):
    signal, labels = stream(TRAINED * 2, seed=1)
    signal[labels != "rest"] *= effort
    assert run_on(ring_bundle("htd_lda"), signal, tmp_path)[1] == {"ok"}


@pytest.mark.parametrize("mains_hz", [50, 60.02])
def test_hum_that_the_notches_remove_is_advice_and_the_hand_still_moves(ring_bundle, tmp_path, caplog, mains_hz):
    signal, labels = stream(TRAINED * 2, seed=1)
    signal[:, 2:5] += 12 * np.sin(2 * np.pi * mains_hz * np.arange(len(signal)) / RATE)[:, None]
    decisions, statuses = run_on(ring_bundle("htd_lda"), signal, tmp_path)
    assert "hum: e2, e3, e4" in statuses
    assert accuracy(decisions, labels, after_s=3) > 0.85
    np.save(tmp_path / "r.npy", signal)
    myoflow("predict", tmp_path / "for_c", tmp_path / "r.npy")
    assert "The filters remove it, so decoding goes on" in caplog.text


@pytest.mark.parametrize("method", ["htd_lda", "robust"])
def test_inputs_that_nobody_wired_are_left_out_and_may_still_be_sent(tmp_path, method):
    def four_wired(signal):
        return np.where(np.arange(8) % 2, [0, 0, 0, 187500, 0, -187500, 0, 0], signal)

    ring, (signal, labels) = recording(TRAINED, 12), stream(TRAINED * 2, seed=1)
    bundle = train(replace(ring, signal=four_wired(ring.signal)), method)
    assert "unused inputs, since they stand still in every recording: e1, e3, e5, e7" in " ".join(
        bundle.origin["notes"]
    )
    decisions, statuses = run_on(bundle, four_wired(signal), tmp_path)
    assert (statuses, accuracy(decisions, labels) > 0.8) == ({"ok"}, True)
    assert runner_of(bundle, adapt=False).push(signal) == decisions  # whatever comes in their place


@pytest.mark.parametrize("offset", [20, -300])
def test_a_moved_zero_is_no_rail(tmp_path, offset):
    ring, (signal, labels) = recording(TRAINED * 2), stream(TRAINED * 2, seed=1)
    bundle = train(replace(ring, signal=ring.signal.round()), "htd_lda")
    for one in (bundle, calibrated(bundle, lambda x: x.round() + offset, tmp_path)):
        decisions, statuses = run_on(one, signal.round() + offset, tmp_path)
        assert (statuses, accuracy(decisions, labels) > 0.85) == ({"ok"}, True)


@pytest.mark.parametrize("gain", [0.25, 10])
@pytest.mark.parametrize("method", ["htd_lda", "robust"])
def test_calibration_at_another_gain_is_as_good_as_training_afresh(ring_bundle, tmp_path, method, gain):
    bundle, (signal, labels) = (
        calibrated(ring_bundle(method), lambda x: gain * x, tmp_path),
        stream(TRAINED * 2, seed=1),
    )
    assert (
        myoflow("train", tmp_path / "new", f"--rate={RATE}", f"--method={method}", "-o", tmp_path / "new.b").exit_code
        == 0
    )
    decisions, statuses = run_on(bundle, gain * signal, tmp_path)
    assert statuses == {"ok"}
    assert accuracy(decisions, labels) > accuracy(Decoder(tmp_path / "new.b").push(gain * signal), labels) - 0.02
    decoder = Decoder(bundle)
    assert statuses_in(bundle, gain * stream(["rest"], seed=2)[0]) == {"ok"}
    decoder.push(1000 * gain * signal[:100])
    assert decoder.status == "scale: too large"
