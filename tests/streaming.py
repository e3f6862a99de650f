"""Running the live loop beside a test, and the browser that pages are tested in."""

import re
import shutil
import signal
import subprocess
import threading
import time
from contextlib import contextmanager

from helpers import RATE, wait_for

from myoflow import Decoder
from myoflow.devices.addresses import open_source
from myoflow.devices.sink import Sink
from myoflow.live import loop
from myoflow.live.web.monitor import Monitor
from myoflow.readers.log import ReadOptions

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Collector(Sink):
    def __init__(self):
        self.messages, self.delay = [], 0

    def send(self, message):
        self.messages.append(message)
        time.sleep(self.delay)

    def until(self, gesture, status="ok"):
        first = len(self.messages)
        wait_for(lambda: any((m.gesture, m.status) == (gesture, status) for m in self.messages[first:]), 20)


@contextmanager
def running(bundle, source):
    decoder, sink = Decoder(bundle), Collector()
    live = loop.LiveLoop(decoder, open_source(source, ReadOptions()), [sink], Monitor(RATE, decoder.channels))
    thread = threading.Thread(target=live.run)
    thread.start()
    try:
        yield sink, live.monitor
    finally:
        live.stopping.set()
        thread.join()
    assert sink.messages[-1][1:] == ("rest", 0, "stopped")


@contextmanager
def serving(*arguments, cwd=None):
    """The address of the page of a myoflow command, which must then end cleanly."""
    with subprocess.Popen(
        ["myoflow", *arguments, "--web", "--port=0"], stderr=subprocess.PIPE, text=True, cwd=cwd
    ) as server:
        try:
            yield next(found[0] for line in server.stderr if (found := re.search(r"http://127\.0\.0\.1:\d+/", line)))
        finally:
            server.send_signal(signal.SIGINT)
        assert server.wait(20) == 0, server.stderr.read()
