"""Serial devices, on real pseudo-terminals."""

import os
import select
import time
import tty
from contextlib import suppress

import numpy as np
from helpers import RATE, emg


class Terminal:
    """A real pseudo-terminal behind a fixed name, so that it can be unplugged and plugged in again."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self.master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self.master, False)
        self.path.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        master, self.master = self.master, None
        if master is not None:
            self.path.unlink()
            os.close(master)
            os.close(self._slave)

    close = unplug

    def received(self):
        data = b""
        while select.select([self.master], [], [], 0)[0]:
            data += os.read(self.master, 65536)
        return data


class Armband(Terminal):
    """Sends lines at the true rate. `doing` is a gesture, 'garbage' or None for silence."""

    doing = "rest"

    def run(self, stop):
        random, began, sent = np.random.default_rng(0), time.monotonic(), 0
        while not stop.wait(0.005):
            count = int((time.monotonic() - began) * RATE) - sent
            sent, doing = sent + count, self.doing
            if doing and self.master is not None:
                rows = [] if doing == "garbage" else emg(doing, count, random).tolist()
                lines = "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
                with suppress(OSError, TypeError):  # unplugged meanwhile, or nobody is reading yet
                    os.write(self.master, lines or b"\xf3\x00?1,\n" * count)
