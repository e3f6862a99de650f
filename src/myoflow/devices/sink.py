"""What every sink of decisions takes."""

import json
from typing import NamedTuple


class Message(NamedTuple):
    time_s: float
    gesture: str
    confidence: float
    status: str = "ok"  # or stalled, garbage, disconnected, stopped, or the decoder's own

    def json(self) -> str:
        return json.dumps(self._replace(time_s=round(self.time_s, 4), confidence=round(self.confidence, 4))._asdict())


class Sink:
    def send(self, message: Message) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Most sinks hold nothing."""
