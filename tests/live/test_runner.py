"""What holds for every kind of bundle: its outputs, its time, and the options that it takes."""

import re
from pathlib import Path

import numpy as np
import pytest
from everyday import GESTURES, at_work
from helpers import REPOSITORY, emg, myoflow
from hypothesis import given, settings
from hypothesis import strategies as st
from ring import RATE, TRAINED, stream
from streaming import runner_of

from myoflow import MyoflowError
from myoflow.decoding.output import Silence
from myoflow.signal.features import GROUPS

STORED = Path(__file__).parents[1]
KINDS = {
    "held": STORED / "stored_v5/held.myoflow",
    "brief": STORED / "stored_v5/brief.myoflow",
    "after an onset": STORED / "stored_v1/myo_gru.myoflow",
    "regression": STORED / "stored_v6/ridge.myoflow",
}
ASKED = {
    **{"vote": 3, "min_confidence": 0.999, "gate": True, "adapt": True, "steady": True, "step_ms": 100},
    **{"strictness": 3, "wake": "fist", "smooth_ms": 200, "guard": True, "effort": True},
}


def worn_badly():
    """With the armband reversed after 12 s, then a dead channel, and then a wrong scale."""
    signal = stream(TRAINED * 4, seed=1)[0]
    signal[12 * RATE :] = signal[12 * RATE :, ::-1]
    signal[30 * RATE : 31 * RATE, 2] = 0
    signal[40 * RATE : 41 * RATE] *= 300
    return signal


def in_chunks(runner, signal, edges):
    return [output for chunk in np.split(signal, sorted(edges)) for output in runner.push(chunk)]


@settings(max_examples=3)
@given(edges=st.lists(st.integers(0, 48 * RATE), max_size=40))
@pytest.mark.parametrize("adapt", [False, True])
def test_whole_outputs_do_not_depend_on_chunks(ring_bundle, adapt, edges):
    whole, chunked = (runner_of(ring_bundle(), adapt=adapt, effort=True) for _ in range(2))
    outputs = whole.push(worn_badly())
    assert in_chunks(chunked, worn_badly(), [*edges, *range(2300, 2900, 7)]) == outputs
    assert {"ok", "flat: e2", "scale: too large"} <= {str(output.status) for output in outputs}
    assert outputs[-1].fit.placement.is_reversed
    assert chunked.now == whole.now


@pytest.mark.parametrize("method", [*(f"{group}_lda" for group in GROUPS), "htd_svm", "htd_forest"])
def test_a_window_alone_is_decided_as_among_others(ring_bundle, method):
    signal = stream(TRAINED, 0.5, seed=1)[0]
    alone = in_chunks(runner_of(ring_bundle(method), steady=False), signal, range(0, len(signal), 10))
    assert alone == runner_of(ring_bundle(method), steady=False).push(signal)


@pytest.mark.parametrize("is_brief", [False, True])
def test_nor_does_what_the_spotter_lets_through_and_learns(with_background, is_brief):
    signal, runners = at_work(GESTURES, is_brief), [runner_of(with_background(is_brief), adapt=True) for _ in range(2)]
    outputs = runners[0].push(signal)
    assert in_chunks(runners[1], signal, range(0, len(signal), 23)) == outputs
    assert {output.gesture for output in outputs} == set(TRAINED)


@pytest.mark.parametrize("kind", ["held", "regression"])
def test_time_goes_on_through_a_silence_and_a_gap(kind):
    runner, signal = runner_of(KINDS[kind]), stream(["fist"], 1)[0]
    before = runner.push(signal)[-1]
    idle = runner.fall_silent(Silence.STALLED)
    assert (idle.time_s, str(idle.status), idle.estimates) == (1, "stalled", before.estimates)
    assert idle.gesture in ("rest", "")
    runner.skip(2 * RATE)
    assert runner.push(signal)[0].time_s == 3.25


def documented_options():
    """Whether each kind takes each option, by the table in the docs."""
    text = (REPOSITORY / "docs/methods/runner.md").read_text()
    head, _, *rows = (
        row.strip("|").split("|") for row in re.search(r"^\| option .*?\n\n", text, re.M | re.S)[0].strip().splitlines()
    )
    return [
        (kind.strip(), name, cell.strip() == "yes")
        for names, *cells in rows
        for name in re.findall(r"`(\w+)`", names)
        for kind, cell in zip(head[1:], cells, strict=True)
        if name in ASKED
    ]


def test_each_kind_refuses_just_the_options_that_the_docs_say():
    assert len(documented_options()) == len(KINDS) * len(ASKED)
    for kind, name, is_taken in documented_options():
        try:
            runner_of(KINDS[kind], **{name: ASKED[name]})
            refusal = ""
        except MyoflowError as error:
            refusal = str(error)
        assert ("which that option is not for" in refusal) != is_taken, (kind, name)
        assert not refusal or refusal.startswith(f"`{name}`: This bundle ")


@pytest.mark.parametrize("kind", KINDS)
def test_any_kind_can_be_told_to_do_without(kind):
    runner = runner_of(KINDS[kind], vote=1, gate=False, adapt=False, steady=False, guard=False)
    signal = np.vstack([emg(gesture, 400, np.random.default_rng(0)) for gesture in ("rest", "fist", "rest")])
    assert runner.push(np.tile(signal, 8)[:, : len(runner.bundle.channels)])


@pytest.mark.parametrize("command", [["predict", "log.csv"], ["live", "--source=stdin"], ["firmware", "-o", "c"]])
def test_the_commands_refuse_alike_and_name_the_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = myoflow(command[0], KINDS["brief"], *command[1:], "--vote=3")
    assert (done.exit_code, done.stdout, list(tmp_path.iterdir())) == (1, "", [])
    assert f"`vote`: {KINDS['brief']} decides brief gestures" in done.stderr
