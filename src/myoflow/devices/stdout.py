"""Decisions as JSON lines on standard output."""

import sys

from myoflow.devices.sink import Message, Sink


class JsonLines(Sink):
    def send(self, message: Message) -> None:
        print(message.json(), file=sys.stdout, flush=True)
