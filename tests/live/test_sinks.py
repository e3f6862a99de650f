"""The sinks for other programs, each against its library's own receiver on loopback."""

import json
import threading
import uuid
from contextlib import closing

import numpy as np
import pylsl
import pytest
from helpers import myoflow, wait_for
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer
from ring import stream
from streaming import REST, silent

from myoflow import MyoflowError
from myoflow.decoding.output import Advice, Fit, Output
from myoflow.devices.addresses import open_sink


def test_osc_carries_what_stdout_does(ring_bundle, tmp_path):
    ring_bundle("htd_lda").save(tmp_path / "b")
    np.save(tmp_path / "r.npy", stream(["rest", "fist"], 1)[0])
    received, dispatcher = [], Dispatcher()
    dispatcher.map("/myoflow/decision", lambda _, *values: received.append(values))
    with BlockingOSCUDPServer(("127.0.0.1", 0), dispatcher) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        sinks = ("--sink=stdout", f"--sink=osc:127.0.0.1:{server.server_address[1]}")
        printed = myoflow("live", tmp_path / "b", f"--source=replay:{tmp_path / 'r.npy'}", "--fast", *sinks).stdout
        lines = [*map(json.loads, printed.splitlines())]
        wait_for(lambda: len(received) == len(lines), 10)
        server.shutdown()
    assert {line["gesture"] for line in lines} == {"rest", "fist"}
    for values, line in zip(received, lines, strict=True):
        assert values[:4] == pytest.approx(
            [line[key] for key in ("gesture", "confidence", "status", "time_s")], abs=1e-4
        )


def test_lsl_gives_named_markers_up_to_the_last_rest():
    name, received = f"hand's {uuid.uuid4()}", []
    with closing(open_sink(f"lsl:{name}", None, REST)) as sink:
        info = next(info for info in pylsl.resolve_streams(1.0) if info.name() == name)
        inlet = pylsl.StreamInlet(info)
        inlet.open_stream(5)
        assert (info.type(), info.nominal_srate()) == ("Markers", 0)
        assert inlet.info(5).get_channel_labels() == ["gesture", "confidence", "status", "time_s", "advice", "awake"]
        receiver = threading.Thread(target=lambda: received.extend(inlet.pull_sample(5)[0] for _ in range(2)))
        receiver.start()
        sink.send(Output(0.25, "握る", 0.875, fit=Fit(advice=Advice.MISFIT), awake=True))
        sink.send(Output(0.3, "rest", 0.0, silent("stopped")))
    receiver.join()
    assert received == [
        ["握る", "0.8750", "ok", "0.2500", "no longer fits: calibrate", "awake"],
        ["rest", "0.0000", "stopped", "0.3000", "", ""],
    ]


@pytest.mark.parametrize(("spec", "said"), [("osc:9000", "Write it as osc:127.0.0.1:"), ("lsl:", "lsl:NAME")])
def test_a_wrong_address_is_explained(spec, said):
    with pytest.raises(MyoflowError, match=said):
        open_sink(spec, None, REST)
