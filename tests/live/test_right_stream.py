"""Only the wearer's own stream, at the bundle's rate, drives the outputs; and decisions stay on this computer."""

import json
import os
import shutil
import subprocess
import sys
import threading
import uuid
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest
from helpers import myoflow, wait_for
from hypothesis import given
from hypothesis import strategies as st
from ring import RATE, hold, stream
from streaming import first_samples, push_in_real_time, running, sending
from toolchains import as_lines

from myoflow import MyoflowError
from myoflow.devices import pace
from myoflow.devices.lsl import configuration_for_this_machine
from myoflow.devices.source import Source
from myoflow.readers.log import ReadOptions

LINES = as_lines(stream(["fist"], 5)[0].round()).encode().splitlines(keepends=True)


@pytest.fixture
def bundle(ring_bundle, tmp_path):
    ring_bundle("htd_lda").save(tmp_path / "b")
    return tmp_path / "b"


@pytest.mark.parametrize("flags", [[], ["--rate=200"]])
def test_a_stream_at_another_rate_decides_nothing(bundle, hand, flags):
    with sending(hand, lambda k: LINES[k % len(LINES)], 1000) as spec:
        done = myoflow("live", bundle, f"--source={spec}", "--seconds=20", *flags)
    assert (done.exit_code, done.stdout) == (1, "")
    assert "Hz, and the bundle needs 200 Hz" in done.stderr


def test_nor_does_a_driver_on_stdin_unless_its_pace_is_said_to_mean_nothing(bundle):
    def driven(*flags):
        reading, writing = os.pipe()
        command = ["myoflow", "live", bundle, "--source=stdin", *flags]
        os.set_blocking(writing, False)
        with sending(SimpleNamespace(master=writing, path=""), lambda k: LINES[k % len(LINES)], 1000):
            done = subprocess.run(command, stdin=reading, capture_output=True, text=True, timeout=60)
        os.close(reading), os.close(writing)
        return done

    assert (driven("--seconds=20").stdout, driven("--seconds=1", "--set=ignore_clock=true").returncode) == ("", 0)


def checked_pace(arrivals):
    """After samples that come as (seconds, count)."""
    source = Source("board", ReadOptions())
    source.sets_its_own_pace = True
    check = pace.PaceCheck(source, RATE)
    with pytest.MonkeyPatch.context() as patch:
        for now, count in arrivals:
            patch.setattr(pace, "time", SimpleNamespace(monotonic=lambda now=now: now))
            check.count(count)
    return check


def in_bursts(rate_hz, pause_s, start_s=0, backlog=0):
    times = np.arange(0, 5, pause_s)
    return list(zip(start_s + times, np.diff(np.floor(times * rate_hz), prepend=-backlog), strict=True))


@given(st.sampled_from([100, 160, 195, 200, 205, 250, 1000]), st.floats(0.005, 0.25), st.integers(0, 2000))
def test_the_rate_is_told_whatever_the_bursts_and_the_backlog(rate_hz, pause_s, backlog):
    check = checked_pace(in_bursts(rate_hz, pause_s, backlog=backlog))
    assert check.wrong_hz == (None if abs(rate_hz - RATE) <= 5 else pytest.approx(rate_hz, rel=0.03))
    assert check.is_pending == bool(check.wrong_hz)


def test_a_rate_that_changes_later_is_wrong_for_as_long_and_rare_bursts_are_let_through():
    changed = in_bursts(200, 0.01) + in_bursts(1000, 0.01, 5)
    assert checked_pace(changed).wrong_hz == pytest.approx(1000, rel=0.02)
    assert checked_pace(changed + in_bursts(200, 0.01, 10)).wrong_hz is None
    assert not checked_pace(in_bursts(200, 1.3)).is_pending


@contextmanager
def published(name, source_id, gesture):
    def publish():
        outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EMG", 8, RATE, "float32", source_id))
        push_in_real_time(outlet, lambda count: hold(gesture, 5, random)[:count], RATE, stop)

    stop, random = threading.Event(), np.random.default_rng(0)
    (thread := threading.Thread(target=publish)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_an_ambiguous_lsl_name_is_refused_and_a_source_id_settles_it():
    name = str(uuid.uuid4())
    with published(name, "mine", "fist"), published(name, "next desk", "rest"):
        wait_for(lambda: sum(info.name() == name for info in pylsl.resolve_streams(1.0)) == 2)
        with pytest.raises(MyoflowError, match=f"2 streams have that name.*lsl:{name}@mine"):
            first_samples(f"lsl:{name}")
        assert first_samples(f"lsl:{name}@mine")[1][:, 0].std() > 5
        with pytest.raises(MyoflowError, match="declares 200 Hz, and --rate is 1000"):
            first_samples(f"lsl:{name}@mine", rate_hz=1000)


@pytest.mark.parametrize(("own", "other"), [("mine", "next desk"), ("", "")])
def test_a_namesake_never_takes_over(bundle, caplog, own, other):
    name = str(uuid.uuid4())
    with running(bundle, f"lsl:{name}") as (sink, _):
        with published(name, own, "fist"):
            sink.until("fist")
        with published(name, other, "open"):
            wait_for(lambda: "not known to be the same source" in caplog.text)
            assert sink.messages[-1].gesture == "rest"
            if own:
                with published(name, own, "point"):
                    sink.until("point")
    assert "open" not in {message.gesture for message in sink.messages}


@pytest.mark.parametrize(
    ("own", "kept"),
    [("[lab]\nSessionID = mine ; ours\n", True), ("[multicast]\nResolveScope = site\n", False), ("", True)],
)
def test_the_users_lsl_configuration_is_kept_and_may_ask_for_more(tmp_path, monkeypatch, own, kept):
    (tmp_path / "own.cfg").write_text(own)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "own.cfg"))
    made = configuration_for_this_machine(also_reads=False) or ""
    assert ("ResolveScope = machine" in made, "SessionID = mine\n" in made) == (kept, "mine" in own)
    assert "ResolveScope" not in (configuration_for_this_machine(also_reads=True) or "")


# In a network namespace, whose only interface is loopback.
LOOK_AT_THE_OUTLET = """
import fcntl, json, socket, struct, subprocess, sys, pylsl
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sh", b"lo", 1))  # up
with subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE) as live:
    live.stdout.readline()
    sockets = [line.split()[1] for line in open("/proc/net/udp") if ":40BB " in line]  # the port of searches
    (found,) = pylsl.resolve_byprop("name", "decisions", timeout=20)
    marker = pylsl.StreamInlet(found).pull_sample(20)[0]
    live.terminate()
print(json.dumps([sorted(set(sockets)), found.source_id(), marker[0]]))
"""


@pytest.mark.parametrize(("name", "address"), [("decisions", "0100007F"), ("decisions@network", "00000000")])
def test_an_lsl_sink_answers_only_this_computer_unless_asked(bundle, tmp_path, name, address):
    alone = ["unshare", "--map-root-user", "--net"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("no network namespace can be made")
    np.save(tmp_path / "r.npy", stream(["fist"], 60)[0])
    live = ["myoflow", "live", bundle, "--source=replay:r.npy", "--no-reject", "--sink=stdout", f"--sink=lsl:{name}"]
    environment = {key: value for key, value in os.environ.items() if key != "LSLAPICFG"} | {"HOME": str(tmp_path)}
    printed = subprocess.check_output(
        [*alone, sys.executable, "-c", LOOK_AT_THE_OUTLET, *live], cwd=tmp_path, env=environment, timeout=90
    )
    sockets, source_id, gesture = json.loads(printed)
    assert (sockets, gesture) == ([f"{address}:40BB"], "fist")
    assert "@" not in source_id
