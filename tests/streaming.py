"""Running the live loop beside a test, and the browser that pages are tested in."""

import os
import re
import shutil
import signal
import subprocess
import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
from helpers import RATE, wait_for
from warm import warmed

from myoflow.bundles.format import given_bundle
from myoflow.core.stopping import StopRequest
from myoflow.decoding.options import Options
from myoflow.decoding.output import Output, Silence, Status
from myoflow.decoding.runner import Runner
from myoflow.devices.addresses import open_source
from myoflow.devices.sink import Sink
from myoflow.devices.source import Disconnected
from myoflow.live import loop
from myoflow.readers.log import ReadOptions

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-gpu",  # or it is emulated, at the cost of a whole core
    "--disable-software-rasterizer",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


REST = Output(0, "rest")


def runner_of(bundle, **options):
    return Runner(given_bundle(bundle)[0], Options(**options))


def statuses_in(bundle, signal):
    return {str(output.status) for output in runner_of(bundle).push(signal)}


def silent(why):
    return Status(silence=Silence(why))


class Collector(Sink):
    def __init__(self):
        self.messages, self.delay = [], 0

    def send(self, message):
        self.messages.append(message._replace(status=str(message.status)))
        time.sleep(self.delay)

    def until(self, gesture, status="ok"):
        first = len(self.messages)
        wait_for(lambda: any((m.gesture, m.status) == (gesture, status) for m in self.messages[first:]), 20)


@contextmanager
def running(bundle, source):
    sink = Collector()
    live = loop.LiveLoop(runner_of(bundle), open_source(source, ReadOptions()), [sink], StopRequest())
    thread = threading.Thread(target=live.run)
    thread.start()
    try:
        yield sink, live.monitor
    finally:
        live.stopping.set()
        thread.join()
    assert sink.messages[-1][1:4] == ("rest", 0, "stopped")


@contextmanager
def serving(*arguments, cwd=None):
    """The address of the page of a myoflow command, which must then end cleanly."""
    with subprocess.Popen(
        ["myoflow", *arguments, "--web", "--port=0"], stderr=subprocess.PIPE, text=True, cwd=cwd, env=warmed()
    ) as server:
        try:
            yield next(found[0] for line in server.stderr if (found := re.search(r"http://127\.0\.0\.1:\d+/", line)))
        finally:
            server.send_signal(signal.SIGINT)
        assert server.wait(20) == 0, server.stderr.read()


@contextmanager
def sending(terminal, line_of, rate_hz=RATE):
    """Writes line_of(k) at that rate."""
    stop = threading.Event()

    def send():
        began, sent = time.monotonic(), 0
        while not stop.wait(0.005):
            due = int((time.monotonic() - began) * rate_hz)
            with suppress(OSError, TypeError):
                os.write(terminal.master, b"".join(map(line_of, range(sent, due))))
            sent = due

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield f"serial:{terminal.path}"
    finally:
        stop.set()
        thread.join()


def push_in_real_time(outlet, samples_of, rate_hz, stop):
    began, sent = time.monotonic(), 0
    while not stop.wait(0.02):
        count = int((time.monotonic() - began) * rate_hz) - sent
        outlet.push_chunk(samples_of(count).tolist())
        sent += count


def first_samples(spec, count=60, **options):
    with closing(open_source(spec, ReadOptions(**options))) as source:

        def is_connected():
            with suppress(Disconnected):
                source.connect()
                return True

        wait_for(is_connected, 10)
        parts = []
        while sum(map(len, parts)) < count:
            parts.append(source.read().samples)
    return source, np.vstack(parts)
