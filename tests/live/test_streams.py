import json
import signal
import socket
import subprocess
import threading
from contextlib import chdir
from itertools import groupby

import numpy as np
import pylsl
import pytest
from helpers import RATE, emg, must, myoflow, new_workspace, wait_for
from streaming import push_in_real_time, running
from warm import warmed

from myoflow import Decoder, Recording
from myoflow.devices.controls import REST_POSE
from myoflow.devices.line_format import parse_line
from myoflow.devices.serial_hand import hand_frame
from myoflow.live import loop


@pytest.mark.parametrize(
    ("line", "values"),
    [
        (b"1,-2.5", [1, -2.5]),
        (b"1 2\t3;", [1, 2, 3]),
        (b"Raw Data: 291", [291]),
        (b"A0:1,A1:2", [1, 2]),
        (b"1,5; -2,25;3", [1.5, -2.25, 3]),
        (b"1,,2", []),
        (b"nan,1", []),
        (b"\xff1", []),
    ],
)
def test_serial_lines(line, values):
    assert parse_line(line).values == values


def test_a_serial_source_that_stalls_garbles_or_drops_gives_rest_and_comes_back(exported, armband, caplog):
    armband.doing = "fist"
    with running(exported("robust"), f"serial:{armband.path}") as (sink, _):
        for doing, status in ((None, "stalled"), ("garbage", "garbage")):
            sink.until("fist")
            armband.doing = doing
            sink.until("rest", status)
            armband.doing = "fist"
        sink.until("fist")
        armband.unplug()
        sink.until("rest", "disconnected")
        armband.doing = "open"
        armband.plug()
        sink.until("open")
    assert caplog.text.count("is back") >= 3


def test_a_slow_consumer_skips_to_the_present_and_counts(exported, armband):
    with running(exported("robust"), f"serial:{armband.path}") as (sink, monitor):
        sink.until("rest")
        sink.delay = 1
        wait_for(lambda: monitor.n_skipped > 100)
        sink.delay = 0
        sink.until("rest")
    assert max(np.diff([message.time_s for message in sink.messages])) > 0.9


def test_an_lsl_outlet_is_found_lost_and_found_again(exported):
    def publish(gesture, stop):
        outlet, random = (
            pylsl.StreamOutlet(pylsl.StreamInfo("it's emg", "EMG", 4, RATE, "float32", "band 7")),
            np.random.default_rng(0),
        )
        push_in_real_time(outlet, lambda count: emg(gesture, count, random), RATE, stop)

    with running(exported("robust"), "lsl:it's emg") as (sink, _):
        for gesture in ("fist", "open"):
            stop = threading.Event()
            threading.Thread(target=publish, args=(gesture, stop), daemon=True).start()
            try:
                sink.until(gesture)
            finally:
                stop.set()
            wait_for(lambda: sink.messages[-1].status != "ok")


def test_a_replay_reaches_stdout_udp_and_the_serial_hand(exported, hand, tmp_path):
    bundle = exported("robust")
    (tmp_path / "controls.yaml").write_text("poses:\n  open: [1, 2, 3, 4, 5, 6, 7, 8, 9, 180]\n")
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(5)
        sinks = [
            f"--sink={sink}" for sink in ("stdout", f"udp:127.0.0.1:{udp.getsockname()[1]}", f"serial:{hand.path}")
        ]
        done = myoflow(
            "live",
            bundle,
            f"--source=replay:{bundle.with_suffix('.parquet')}",
            "--fast",
            "--controls",
            tmp_path / "controls.yaml",
            *sinks,
        )
        lines = [json.loads(line) for line in done.stdout.splitlines()]
        assert [json.loads(udp.recv(999)) for _ in lines] == lines
    offline = Decoder(bundle).push(Recording.load(bundle.with_suffix(".parquet")).signal)
    assert [(line["time_s"], line["gesture"]) for line in lines[:-1]] == [decision[:2] for decision in offline]
    data = hand.received()
    frames = [data[first : first + 13] for first in range(0, len(data), 13)]
    assert len(frames) >= len(lines)
    assert [frame for frame, _ in groupby(frames)][-2:] == [
        b"\xff\xfe" + bytes([1, 2, 3, 4, 5, 6, 7, 8, 9, 180, 2085 % 251]),
        hand_frame(REST_POSE),
    ]


@pytest.mark.parametrize(
    ("flag", "said"),
    [
        ("--source=usb:1", "Allowed: replay:FILE"),
        ("--sink=udp:127.0.0.1", "udp:127.0.0.1:5005"),
        ("--sink=serial:missing", "cannot be opened"),
        ("--rate=50", "it declares 200 Hz"),
        ("--source=serial:missing", "Check the name and the cable"),
    ],
)
def test_a_bad_source_or_sink_is_explained(exported, flag, said, monkeypatch):
    monkeypatch.setattr(loop, "FIRST_CONNECTION_S", 0)
    done = myoflow("live", exported("robust"), f"--source=replay:{exported('robust').with_suffix('.parquet')}", flag)
    assert done.exit_code == 1
    assert said in done.stderr


def record(root, armband, on_prompt=lambda process, count: None):
    """Do as the prompts say."""
    command = [
        "myoflow",
        "record",
        f"--source=serial:{armband.path}",
        f"--rate={RATE}",
        "--gestures=rest,fist,open",
    ]
    with subprocess.Popen(
        [*command, "--repetitions=2", "--seconds=1.2", "--countdown=0.2", "--no-background"],
        cwd=root,
        env=warmed(),
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        said = []
        for line in process.stderr:
            said.append(line)
            if line.endswith(" in 1\n"):
                armband.doing = line.split()[0]
            if line.startswith("NOW"):
                on_prompt(process, "".join(said).count("NOW"))
    return process.returncode, "".join(said)


def test_record_train_export_live(tmp_path, armband):
    root = tmp_path / "work"
    root.mkdir()
    new_workspace(root, ["robust"])
    code, said = record(root, armband)
    assert code == 0, said
    must(*said.split("Train on it: ")[1].split(), cwd=root)
    with chdir(root):
        assert myoflow("export", "robust", "-o", "mine.myoflow").exit_code == 0
    armband.doing = "fist"
    with running(root / "mine.myoflow", f"serial:{armband.path}") as (sink, _):
        sink.until("fist")
        armband.doing = "open"
        sink.until("open")


@pytest.mark.parametrize("ending", ["interrupt", "cable"])
def test_an_early_end_keeps_what_was_recorded(tmp_path, armband, ending):
    def end(process, count):
        if count == 3:
            process.send_signal(signal.SIGINT) if ending == "interrupt" else armband.unplug()

    code, said = record(tmp_path, armband, end)
    kept = [Recording.load(path) for path in tmp_path.glob("data/01_raw/recorded/1/1/*")]
    assert {("fist", 240), ("rest", 240)} <= {
        (recording.segments[0].gesture, len(recording.signal)) for recording in kept
    }
    assert code == (ending == "cable")
    assert "Traceback" not in said
