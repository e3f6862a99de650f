"""Between the live loop and a decoder or a tracker: chunks in, messages out, and the page kept informed."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from myoflow.decoding.announcing import Announcer, FaultAnnouncer
from myoflow.decoding.decoder import Decoder
from myoflow.decoding.matching import truth_of
from myoflow.decoding.spotting import BurstSpotting
from myoflow.decoding.tracker import Tracker
from myoflow.devices.sink import EstimateMessage, Message, Output
from myoflow.devices.source import Chunk
from myoflow.live.web.monitor import Monitor, TrackingMonitor


class Arrival(NamedTuple):
    chunk: Chunk
    n_before: int  # samples of the stream before the chunk
    n_before_reset: int  # and before the one from which the decoder counts its time
    clock_s: float  # when it came

    @property
    def n_after(self) -> int:
        return self.n_before + len(self.chunk.samples)


class GestureRelay:
    when_idle = "the output is rest"

    def __init__(self, decoder: Decoder, source: object, with_effort: bool = False) -> None:
        self.runner, self.monitor = decoder, Monitor(decoder.rate_hz, decoder.channels)
        self.output, self.announcer = Output(with_effort, rest=decoder.rest), Announcer(decoder, source)
        self.warm_up = decoder.bundle.chain.window

    def restart(self) -> None:
        self.runner.reset(keep_adaptation=True)

    def idle(self, time_s: float, status: str) -> Message:
        """What is sent when no signal comes."""
        awake = False if self.runner.waker else None  # a gap puts it to sleep
        message = Message(time_s, self.runner.rest, 0.0, status, "", awake, 0.0 if self.output.has_effort else None)
        self.monitor.probabilities = ()
        self.monitor.sent(message)
        return message

    def messages(self, arrival: Arrival) -> Iterator[Message]:
        decoder, monitor = self.runner, self.monitor
        # A brief gesture is decided as it ends, so a moment's label says nothing of that moment's decision.
        labels = None if isinstance(decoder.spotting, BurstSpotting) else arrival.chunk.labels
        if monitor.adapt_wanted is not None:
            decoder.adapt = monitor.adapt_wanted
        for decision in decoder.one_by_one(arrival.chunk.samples):
            count = arrival.n_before_reset + round(decision.time_s * decoder.rate_hz)
            said = (decoder.status, decoder.advice, decoder.is_awake if decoder.waker else None)
            effort = decoder.effort if self.output.has_effort else None
            yield (message := Message(count / decoder.rate_hz, decision.gesture, decision.confidence, *said, effort))
            cue = "" if labels is None else labels[max(0, count - arrival.n_before - 1)]
            monitor.sent(message)
            monitor.decided(decision, cue, 1000 * (time.monotonic() - arrival.clock_s))
            monitor.follow(decoder, message.time_s)


class EstimateRelay:
    when_idle = "the estimates hold still"

    def __init__(self, tracker: Tracker, source: object) -> None:
        self.runner, self.monitor = tracker, TrackingMonitor(tracker)
        self.output, self.announcer = Output(targets=tracker.targets), FaultAnnouncer(tracker, source)
        self.warm_up = tracker.bundle.model.warm_up
        self._latest = dict(zip(tracker.targets, tracker.bundle.model.ranges.resting.tolist(), strict=True))

    def restart(self) -> None:
        self.runner.reset(keep_estimate=True)

    def idle(self, time_s: float, status: str) -> EstimateMessage:
        """What is sent when no signal comes."""
        self.monitor.status = status
        return EstimateMessage(time_s, self._latest, status)

    def messages(self, arrival: Arrival) -> Iterator[EstimateMessage]:
        tracker, chunk = self.runner, arrival.chunk
        truth = truth_of(tracker.bundle, chunk.targets, len(chunk.samples))
        for time_s, values in tracker.one_by_one(chunk.samples):
            count = arrival.n_before_reset + round(time_s * tracker.rate_hz)
            self._latest = dict(zip(tracker.targets, values, strict=True))
            yield EstimateMessage(count / tracker.rate_hz, self._latest, tracker.status)
            latency_ms = 1000 * (time.monotonic() - arrival.clock_s)
            self.monitor.estimated(count / tracker.rate_hz, values, truth[count - arrival.n_before - 1], latency_ms)


Relay = GestureRelay | EstimateRelay


def relay_of(runner: Decoder | Tracker, source: object, with_effort: bool = False) -> Relay:
    return EstimateRelay(runner, source) if isinstance(runner, Tracker) else GestureRelay(runner, source, with_effort)
