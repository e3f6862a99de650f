import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import emg, myoflow
from ring import OTHER_CONTACT, RATE, TRAINED, accuracy, recording, stream
from streaming import runner_of, statuses_in

from myoflow import Decoder, train

TIME = np.arange(6000) / RATE
FAULTS = {
    "flat: e2": lambda x: 0 * x,
    "flat: e2 ": lambda x: np.nan * x,
    "railing: e2": lambda x: 0 * x + 127,
    "railing: e2 ": lambda x: np.sign(x) * 127,
    "hum: e2": lambda x: x + 40 * np.sin(2 * np.pi * 51.5 * TIME[: len(x)]),
    "hum: e2 ": lambda x: x + 40 * np.sin(2 * np.pi * 58.5 * TIME[: len(x)]),
}


def spoilt(signal, status, start=0, stop=None, channels=(2,)):
    signal = signal.copy()
    for channel in channels:
        signal[start:stop, channel] = FAULTS[status](signal[start:stop, channel])
    return signal


@pytest.mark.parametrize("status", FAULTS)
@pytest.mark.parametrize("gesture", ["rest", "fist"])
def test_a_bad_channel_is_named_within_500_ms_and_gives_rest_until_it_is_sound(ring_bundle, status, gesture):
    decoder, signal = Decoder(ring_bundle("htd_lda")), spoilt(stream([gesture], 5)[0], status, 200, 500)
    decoder.push(signal[:200])
    assert decoder.status == "ok"
    decoder.push(signal[200:300])
    assert decoder.status == status.strip()
    assert {decision.gesture for decision in decoder.push(signal[300:500])} == {"rest"}
    after = [decision.gesture for decision in decoder.push(signal[500:])]
    assert (decoder.status, after[-1], set(after) - {"rest", gesture}) == ("ok", gesture, set())


@pytest.mark.parametrize(("factor", "status"), [(1000, "too large"), (12, "too large"), (0.01, "too small")])
def test_a_resting_arm_at_another_scale_does_not_move(ring_bundle, factor, status):
    signal = factor * stream(["rest"])[0]
    decoder = Decoder(ring_bundle())
    assert {decision.gesture for decision in decoder.push(signal)} == {"rest"}
    assert decoder.status == f"scale: {status}"


def test_a_coarse_converters_steps_give_a_small_change_of_scale_away():
    plain = recording(TRAINED * 2)
    decoder = Decoder(train(replace(plain, signal=plain.signal.round()), "htd_lda"))
    for factor, status in ((1, "ok"), (4, "scale: too large"), (0.25, "scale: too small")):
        decoder.reset()
        decoder.push(factor * stream(["fist"], 1, seed=1)[0].round())
        assert decoder.status == status


@pytest.mark.parametrize("status", ["flat: e2", "railing: e2"])
def test_robust_carries_on_without_one_channel_and_rests_without_two(ring_bundle, status):
    signal, labels = stream(TRAINED, seed=1)
    guarded, plain = (
        Decoder(ring_bundle(), steady=False, guard=guard, adapt=False, reject=False) for guard in (True, False)
    )
    assert (
        accuracy(guarded.push(spoilt(signal, status)), labels)
        > 0.92
        > accuracy(plain.push(spoilt(signal, status)), labels)
    )
    guarded.reset()
    assert {decision.gesture for decision in guarded.push(spoilt(signal, status, channels=(2, 5)))} == {"rest"}
    assert guarded.status == f"{status}, e5"


def test_a_bad_signal_never_feeds_adaptation(ring_bundle):
    signal, memories = stream(TRAINED, seed=1)[0], []
    for status in ("flat: e2", "railing: e2", "hum: e2"):
        runner = runner_of(ring_bundle(), adapt=True)
        runner.push(spoilt(signal, status, 1225))
        memories.append(runner.learnt().memory.inputs)
    runner.reset()
    runner.push(signal[:1225])
    for memory in memories:
        assert len(memory) >= 10
        np.testing.assert_array_equal(memory, runner.learnt().memory.inputs[: len(memory)])


def test_another_contact_raises_no_alarm(ring_bundle):
    assert statuses_in(ring_bundle("htd_lda"), stream(TRAINED * 2, seed=1)[0] * OTHER_CONTACT) == {"ok"}


def test_the_terminal_and_the_sinks_name_the_fault(ring_bundle, tmp_path, caplog):
    ring_bundle("htd_lda").save(tmp_path / "b")
    np.save(tmp_path / "r.npy", spoilt(stream(["fist"], 4)[0], "flat: e2", 200, 400))
    printed = myoflow("live", tmp_path / "b", f"--source=replay:{tmp_path / 'r.npy'}", "--fast").stdout
    sent = {(line["status"], line["gesture"]) for line in map(json.loads, printed.splitlines()[8:-1])}
    assert {("ok", "fist"), ("flat: e2", "rest")} <= sent
    assert ("flat: e2", "fist") not in sent
    caplog.clear()
    myoflow("predict", tmp_path / "b", tmp_path / "r.npy")
    assert "flat: e2. The output is rest. Check the electrode" in caplog.text
    assert "good again" in caplog.text


def test_a_bundle_that_waits_for_onsets_lets_go_when_the_signal_goes_bad(exported):
    decoder, signal = Decoder(exported("myo_gru")), emg("fist", 800, np.random.default_rng(0))
    assert decoder.push(signal[:400])[-1].gesture == "fist"
    assert decoder.push(spoilt(signal[400:460], "railing: e2"))[-1].gesture == "rest"
    assert decoder.status == "railing: emg2"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("size", [1e4, -1e9, 1e15, 1e22, -3e38])
@pytest.mark.parametrize("method", ["robust", "htd_lda"])
def test_one_huge_sample_is_a_fault_that_moves_nothing_and_passes(ring_bundle, method, size):
    signal, labels = stream(["rest", "rest", *TRAINED], seed=1)
    signal[303, 2] = size
    decoder = Decoder(ring_bundle(method), adapt=True)
    decisions = decoder.push(signal[:320])
    assert decoder.status == "railing: e2"
    decisions += decoder.push(signal[320:])
    assert {decision.gesture for decision in decisions if decision.time_s < 9} == {"rest"}
    assert (decoder.status, accuracy(decisions, labels, after_s=9) > 0.9) == ("ok", True)


@pytest.mark.parametrize("size", [1e9, 1e22, 1e300])
@pytest.mark.parametrize("options", [{"guard": False}, {"step_ms": 15}])
@pytest.mark.parametrize("method", ["robust", "htd_lda"])
def test_nor_does_it_spoil_adaptation_where_the_guard_is_off_or_late(ring_bundle, method, options, size):
    signal, labels = stream(TRAINED * 3, seed=1)
    signal[301, 2] = size
    assert accuracy(Decoder(ring_bundle(method), adapt=True, **options).push(signal), labels, after_s=6) > 0.9
