"""Everyday activity is ignored, and gestures are not."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from everyday import GESTURES, activity, at_work, background, commands, holds, meant, on_the_ring, trial, trials
from helpers import myoflow, write_csv
from hypothesis import given, settings
from hypothesis import strategies as st
from ring import OTHER_CONTACT, RATE, as_envelope, hold, stream
from streaming import runner_of
from toolchains import CORTEX_TOOLS, HOST_TOOLS, needs, on_cortex, on_host

from myoflow import Decoder, MyoflowError, Recording, train
from myoflow.bundles.format import Bundle
from myoflow.fitting.train import summary

BOTH_FORMS = pytest.mark.parametrize("is_brief", [True, False], ids=["brief", "held"])
SEQUENCE = [*GESTURES, *GESTURES[::-1]]


@BOTH_FORMS
def test_only_the_gestures_move_the_hand(with_background, is_brief):
    bundle, signal = with_background(is_brief), at_work(SEQUENCE, is_brief)
    assert bundle.spotter.view.is_brief == is_brief
    assert commands(Decoder(bundle).push(signal)) == SEQUENCE
    assert len(commands(Decoder(bundle, adapt=False, reject=False).push(signal))) > 2 * len(SEQUENCE)


def test_a_brief_gesture_is_decided_soon_after_its_end_and_lasts_a_moment(with_background):
    random = np.random.default_rng(2)
    signal = np.vstack([hold("rest", 1, random), 2 * hold("open", 0.75, random), hold("rest", 2, random)])
    moved = [one.time_s for one in Decoder(with_background(True), strictness=-2).push(signal) if one.gesture == "open"]
    assert 1.75 < moved[0] <= 2.1
    assert moved[-1] - moved[0] == pytest.approx(0.35)


def test_a_held_gesture_is_followed_into_the_next_and_let_go_in_activity(with_background):
    signal = np.vstack([stream(["rest", "fist", "open"], seed=3)[0], activity(20, seed=3)])
    decisions = Decoder(with_background(False)).push(signal)
    assert {one.gesture for one in decisions if 4 < one.time_s < 6} == {"fist"}
    assert {one.gesture for one in decisions if 6.6 < one.time_s < 9} == {"open"}
    assert {one.gesture for one in decisions if one.time_s > 12} == {"rest"}


@BOTH_FORMS
@settings(max_examples=8, deadline=None)
@given(sizes=st.lists(st.integers(1, 900), min_size=1, max_size=6), step_ms=st.sampled_from([None, 35, 600]))
def test_decisions_do_not_depend_on_chunks(with_background, is_brief, sizes, step_ms):
    signal, options = at_work(["fist"], is_brief, seconds=1), {"step_ms": step_ms, "adapt": True}
    decoder, edges = Decoder(with_background(is_brief), **options), np.cumsum(sizes * 30)
    chunked = [one for chunk in np.split(signal, edges[edges < len(signal)]) for one in decoder.push(chunk)]
    assert chunked == Decoder(with_background(is_brief), **options).push(signal)
    assert commands(chunked) == ["fist"]


@BOTH_FORMS
def test_strictness_trades_misses_against_false_activations(with_background, is_brief):
    signal = at_work(SEQUENCE, is_brief)
    lax, usual, strict = (commands(Decoder(with_background(is_brief), strictness=k).push(signal)) for k in (-10, 0, 10))
    assert len(lax) > len(usual) > len(strict) == 0


@BOTH_FORMS
def test_adaptation_never_learns_from_background(with_background, is_brief):
    bundle, random = with_background(is_brief), np.random.default_rng(0)
    runner = runner_of(bundle)
    assert {output.fit.advice for output in runner.push(activity(60, 5))} == {None}
    assert runner.learnt().spotter is bundle.spotter
    assert is_brief or not len(runner.learnt().memory.labels)
    runner.push(np.vstack([meant(gesture, is_brief, random) for gesture in SEQUENCE * 2]))
    assert runner.learnt().spotter is not bundle.spotter


def test_a_burst_with_a_bad_channel_is_no_command(with_background):
    signal, decoder = at_work(["fist", "open"], True, seconds=1), Decoder(with_background(True))
    signal[2 * RATE : 4 * RATE, 2] = 0
    assert commands(decoder.push(signal[: 4 * RATE])) == []
    assert decoder.status == "flat: e2"
    assert commands(decoder.push(signal[4 * RATE :])) == ["open"]


def test_a_stream_that_begins_amid_a_burst_gives_no_command(with_background):
    random = np.random.default_rng(0)
    burst = np.vstack([2 * hold("fist", 0.75, random), hold("rest", 2, random)])
    assert commands(Decoder(with_background(True), strictness=-2).push(burst)) == []


def test_a_band_that_is_rotated_by_an_electrode_still_commands(with_background):
    assert commands(Decoder(with_background(True)).push(np.roll(at_work(SEQUENCE, True), 1, axis=1))) == SEQUENCE


@pytest.mark.parametrize("scale", [1e-6, 1e4])
def test_the_unit_does_not_matter(with_background, scale):
    scaled = [replace(one, signal=scale * one.signal) for one in (background(), *trials())]
    bundle = train(scaled[1:], "htd_lda", background=scaled[0])
    assert bundle.spotter.threshold == pytest.approx(with_background(True).spotter.threshold, abs=0.01)
    assert commands(Decoder(bundle).push(scale * at_work(SEQUENCE, True))) == SEQUENCE


def test_brief_gestures_without_a_rest_class_and_from_one_cued_recording():
    random = np.random.default_rng(0)
    signal = np.vstack([meant(gesture, True, random) for gesture in GESTURES * 5])
    cues = [((4 * k + 1) * RATE, (4 * k + 3) * RATE, name, k // 3) for k, name in enumerate(GESTURES * 5)]
    bundle = train(on_the_ring(signal, *cues), "htd_lda", rest=None, background=background())
    assert commands(Decoder(bundle).push(at_work(SEQUENCE, True))) == SEQUENCE


def test_envelopes_take_background_too():
    def sensor(signal, *segments):
        return Recording(signal=as_envelope(signal), segments=segments, rate_hz=50, channels=("a", "b", "c"))

    raw = holds()
    cues = [(start // 4, stop // 4, *label) for start, stop, *label in raw.segments]
    bundle, signal = train(sensor(raw.signal, *cues), background=sensor(activity(60))), as_envelope(activity(60, 1))
    plain = Decoder(bundle, adapt=False, reject=False).push(signal)
    assert len(commands(Decoder(bundle).push(signal))) < len(commands(plain)) / 5
    assert commands(Decoder(bundle).push(as_envelope(stream(["rest", "open", "rest"], seed=4)[0]))) == ["open"]


@needs(*HOST_TOOLS)
@BOTH_FORMS
@pytest.mark.parametrize(
    "options", [{}, {"strictness": -7, "step_ms": 35, "min_confidence": 0.6}, {"wake": "point", "sleep_after_s": 12}]
)
def test_c_agrees_with_python(with_background, is_brief, options, tmp_path):
    with_background(is_brief).save(tmp_path / "b")
    signal = at_work(["fist", "point", "open", "point", "open", "point", "rest", "rest", "fist"], is_brief, seconds=3)
    signal[2300:2400, 5], signal[7000, 1] = 0, 1e20
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    assert myoflow("firmware", tmp_path / "b", "-o", tmp_path / "c", *flags).exit_code == 0
    python, in_c = (
        pd.DataFrame(Decoder(tmp_path / "b", adapt=False, **options).push(signal)),
        on_host(tmp_path / "c", signal),
    )
    assert python["gesture"].nunique() > 1
    assert in_c["gesture"].tolist() == python["gesture"].tolist()
    np.testing.assert_allclose(in_c["confidence"], python["confidence"], atol=2e-3)


@needs(*CORTEX_TOOLS)
def test_a_cortex_agrees_too_in_the_memory_that_was_promised(with_background, tmp_path):
    with_background(True).save(tmp_path / "b")
    said, signal = (
        myoflow("firmware", tmp_path / "b", "-o", tmp_path / "c", "--wake=fist").stdout,
        at_work(GESTURES, True),
    )
    decoder, run = Decoder(tmp_path / "b", adapt=False, wake="fist"), on_cortex(tmp_path / "c", signal)
    assert [decoder.classes[k] for k in run.gestures] == [one.gesture for one in decoder.push(signal)]
    assert f"RAM    {run.decoder_bytes / 1000:.1f} kB" in said


def test_train_says_what_background_gives_and_what_its_absence_means(with_background, ring_bundle):
    said = "\n".join(summary(with_background(True)))
    assert "strictness  0: 18 of 18 gestures exact, and 0 false activations (95% interval: 0 to 221 an hour)" in said
    assert "by background that it made up" in "".join(summary(ring_bundle("htd_lda")))


def amid_lookalikes(gains):
    random, names = np.random.default_rng(7), ["fist", "open"] * 4
    parts = [np.vstack([activity(4, k), gains * meant(name, True, random)]) for k, name in enumerate(names)]
    return train(trials(), "htd_lda", background=on_the_ring(np.vstack(parts)))


def test_a_gesture_that_the_background_resembles_is_not_the_one_to_wake_with():
    assert summary(amid_lookalikes(OTHER_CONTACT**0.5))[-1].endswith("the best for --wake: point.")


def test_background_that_is_full_of_the_gestures_would_give_a_dead_hand_and_is_refused():
    with pytest.raises(MyoflowError, match="Record it again, without the gestures"):
        amid_lookalikes(1)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ([np.zeros((9, 8))], r"background\[0\] is a ndarray"),
        ("typing.csv", r"background\[0\] is a str"),
        (on_the_ring(activity(2)), "too little activity"),
        (on_the_ring(stream(["rest"], 30)[0]), "too little activity"),
        (on_the_ring(np.full((4000, 8), np.nan)), "too little activity"),
        (replace(background(10), rate_hz=1000), r"background\[0\] has a rate of 1000 Hz"),
        (Recording(signal=activity(10)[:, :2], rate_hz=RATE, channels=("a", "b")), "has 2 channels"),
    ],
)
def test_background_that_cannot_serve_is_explained(given, said):
    with pytest.raises(MyoflowError, match=said):
        train(trials(2), "htd_lda", background=given)


def test_a_held_gesture_that_is_no_louder_than_rest_does_not_stop_training():
    taught = holds()
    for start, stop, gesture, _ in taught.segments:
        taught.signal[start:stop] *= 0.1 if gesture == "point" else 1
    bundle = train(taught, "htd_lda", background=background())
    assert commands(Decoder(bundle).push(at_work(["open", "fist"], False))) == ["open", "fist"]


def test_strictness_needs_rejection(ring_bundle, with_background):
    with pytest.raises(MyoflowError, match="rejects nothing"):
        Decoder(replace(ring_bundle("htd_lda"), spotter=None), strictness=1)
    with pytest.raises(MyoflowError, match="rejection is switched off"):
        Decoder(ring_bundle("htd_lda"), strictness=1, reject=False)
    with pytest.raises(MyoflowError, match="Allowed: -10 to 10"):
        Decoder(with_background(True), strictness=11)


def test_a_spotter_for_other_gestures_is_damage(with_background, tmp_path):
    bundle = with_background(True)
    replace(bundle, spotter=replace(bundle.spotter, labels=(1, 2, 9))).save(tmp_path / "b")
    with pytest.raises(MyoflowError, match="damaged"):
        Decoder(tmp_path / "b")


def folder_of(path, recordings):
    for one in recordings:
        write_csv(path / f"{one.segments[0][2]}_{one.segments[0][3]}.csv", one.signal)
    return path


def predicted(bundle, signal, folder):
    np.save(folder / "stream.npy", signal)
    return commands(pd.read_csv(io.StringIO(myoflow("predict", bundle, folder / "stream.npy").stdout)).itertuples())


def test_the_commands_train_with_background_or_add_it_later(tmp_path):
    gestures, signal = folder_of(tmp_path / "gestures", trials()), at_work(SEQUENCE, True)
    write_csv(typing := tmp_path / "ignored/typing.csv", activity(60))
    train_flags = (gestures, "--rate=200", "--method=htd_lda", "-o")
    assert "best for --wake" in myoflow("train", *train_flags, tmp_path / "a", "--background", typing.parent).stdout
    assert predicted(tmp_path / "a", signal, tmp_path) == SEQUENCE

    assert "background that it made up" in myoflow("train", *train_flags, tmp_path / "plain").stdout
    adding = ("calibrate", tmp_path / "plain", "--background", typing, "-o", tmp_path / "b")
    assert "It ignores background" in myoflow(*adding).stdout
    assert predicted(tmp_path / "b", signal, tmp_path) == SEQUENCE
    replace(Bundle.load(tmp_path / "plain"), spotter=None).save(tmp_path / "plain")
    assert "Add RECORDINGS" in myoflow(*adding).stderr
    assert re.search("1[78] of 18 gestures exact", myoflow(*adding, gestures).stdout)
    assert predicted(tmp_path / "b", signal, tmp_path) == SEQUENCE

    assert "holds no recording" in myoflow("train", *train_flags, tmp_path / "c", "--background=nowhere").stderr
    assert myoflow("train", *train_flags, typing, "--background", typing.parent).exit_code == 1
    assert len(typing.read_text().splitlines()) > 60 * RATE


def test_calibration_adds_more_background_alone(with_background, tmp_path):
    with_background(True).save(tmp_path / "a")
    random = np.random.default_rng(8)

    def chore(count):
        """It is much like a fist."""
        return np.vstack([meant("fist", True, random) * [1, 1, 1.5, 1.5, 1.5, 1, 1, 1] for _ in range(count)])

    write_csv(tmp_path / "chore.csv", chore(10))
    assert (
        myoflow("calibrate", tmp_path / "a", "--background", tmp_path / "chore.csv", "-o", tmp_path / "b").exit_code
        == 0
    )
    signal = chore(10)
    assert len(predicted(tmp_path / "b", signal, tmp_path)) < len(predicted(tmp_path / "a", signal, tmp_path)) / 2


def test_calibration_moves_the_gestures_and_adds_one_while_the_background_stays(with_background, tmp_path):
    with_background(True).save(tmp_path / "a")
    names, random = [*GESTURES, "pinch"], np.random.default_rng(9)
    later = [replace(one, signal=one.signal * OTHER_CONTACT) for one in trials(4, ["rest", *names], seed=9)]
    assert myoflow("calibrate", tmp_path / "a", folder_of(tmp_path / "f", later), "-o", tmp_path / "b").exit_code == 0
    signal = np.vstack([activity(20, 9), *(trial(name, random) for gesture in names for name in ("rest", gesture))])
    assert predicted(tmp_path / "a", signal * OTHER_CONTACT, tmp_path) != names[:3]
    assert predicted(tmp_path / "b", signal * OTHER_CONTACT, tmp_path) == names
